(* A small functional language: its reader, its type inference and its evaluator. *)

type token = Number of int | Word of string | Mark of char

let tokens text =
  let rec span test i = if i < String.length text && test text.[i] then span test (i + 1) else i in
  let is_digit c = '0' <= c && c <= '9' and is_letter = function 'a' .. 'z' -> true | _ -> false in
  let rec from i =
    let run test make =
      let stop = span test i in
      make (String.sub text i (stop - i)) :: from stop
    in
    if i = String.length text then []
    else
      match text.[i] with
      | ' ' | '\n' -> from (i + 1)
      | c when is_digit c -> run is_digit (fun s -> Number (int_of_string s))
      | c when is_letter c -> run is_letter (fun s -> Word s)
      | c -> Mark c :: from (i + 1)
  in
  from 0

type term =
  | Int of int
  | Var of string
  | Lambda of string * term
  | Apply of term * term
  | Let of string * term * term
  | Add of term * term

exception Wrong of string

(* Parsers are functions from tokens to a value and the tokens that are left. *)
let return x rest = Some (x, rest)
let ( >>= ) parser next input = match parser input with None -> None | Some (x, rest) -> next x rest
let ( <|> ) one other input = match one input with None -> other input | found -> found
let expect token = function first :: rest when first = token -> return () rest | _ -> None

let name = function
  | Word ("let" | "in") :: _ -> None
  | Word word :: rest -> return word rest
  | _ -> None

let rec chain more join left = more >>= (fun right -> chain more join (join left right)) <|> return left

let rec term input = (lambda <|> binding <|> sum) input

and lambda input =
  ( expect (Mark '\\') >>= fun () ->
    name >>= fun x ->
    expect (Mark '.') >>= fun () ->
    term >>= fun body -> return (Lambda (x, body)) )
    input

and binding input =
  ( expect (Word "let") >>= fun () ->
    name >>= fun x ->
    expect (Mark '=') >>= fun () ->
    term >>= fun value ->
    expect (Word "in") >>= fun () ->
    term >>= fun body -> return (Let (x, value, body)) )
    input

and sum input = (call >>= chain (expect (Mark '+') >>= fun () -> call) (fun a b -> Add (a, b))) input
and call input = (atom >>= chain atom (fun f x -> Apply (f, x))) input

and atom = function
  | Number n :: rest -> return (Int n) rest
  | Mark '(' :: rest -> (term >>= fun inner -> expect (Mark ')') >>= fun () -> return inner) rest
  | input -> (name >>= fun x -> return (Var x)) input

let read text = match term (tokens text) with Some (t, []) -> t | _ -> raise (Wrong "syntax")

(* Inference, with levels *)

type ty = Integer | Arrow of ty * ty | Unknown of unknown
and unknown = { mutable link : ty option; mutable level : int }

let generic = max_int
let fresh level = Unknown { link = None; level }
let rec known = function Unknown { link = Some t; _ } -> known t | t -> t

let rec each_unknown visit t =
  match known t with
  | Integer -> ()
  | Arrow (a, b) -> each_unknown visit a; each_unknown visit b
  | Unknown u -> visit u

let rec unify a b =
  match (known a, known b) with
  | Integer, Integer -> ()
  | Arrow (a, b), Arrow (c, d) -> unify a c; unify b d
  | Unknown u, Unknown v when u == v -> ()
  | Unknown u, t | t, Unknown u ->
      t |> each_unknown (fun v -> if v == u then raise (Wrong "circular") else v.level <- min u.level v.level);
      u.link <- Some t
  | _ -> raise (Wrong "mismatch")

let remembered table make key =
  try List.assq key !table
  with Not_found ->
    let value = make (List.length !table) in
    table := (key, value) :: !table;
    value

let instance level t =
  let copies = ref [] in
  let rec copy t =
    match known t with
    | Arrow (a, b) -> Arrow (copy a, copy b)
    | Unknown u when u.level = generic -> remembered copies (fun _ -> fresh level) u
    | t -> t
  in
  copy t

let rec infer scope level = function
  | Int _ -> Integer
  | Var x -> ( match List.assoc_opt x scope with Some t -> instance level t | None -> raise (Wrong x))
  | Lambda (x, body) ->
      let parameter = fresh level in
      Arrow (parameter, infer ((x, parameter) :: scope) level body)
  | Apply (f, x) ->
      let result = fresh level in
      unify (infer scope level f) (Arrow (infer scope level x, result));
      result
  | Let (x, value, body) ->
      let t = infer scope (level + 1) value in
      each_unknown (fun u -> if u.level > level then u.level <- generic) t;
      infer ((x, t) :: scope) level body
  | Add (a, b) -> List.iter (fun t -> unify (infer scope level t) Integer) [ a; b ]; Integer

let spell t =
  let names = ref [] in
  let rec spell is_left t =
    match known t with
    | Integer -> "int"
    | Unknown u -> remembered names (fun n -> String.make 1 (Char.chr (Char.code 'a' + n))) u
    | Arrow (a, b) ->
        let left = spell true a in
        let text = left ^ " -> " ^ spell false b in
        if is_left then "(" ^ text ^ ")" else text
  in
  spell false t

type value = Number of int | Closure of (value -> value)

let rec evaluate scope = function
  | Int n -> Number n
  | Var x -> List.assoc x scope
  | Lambda (x, body) -> Closure (fun v -> evaluate ((x, v) :: scope) body)
  | Let (x, value, body) -> evaluate ((x, evaluate scope value) :: scope) body
  | Apply (f, x) -> ( match evaluate scope f with Closure f -> f (evaluate scope x) | _ -> assert false)
  | Add (a, b) -> (
      match (evaluate scope a, evaluate scope b) with
      | Number a, Number b -> Number (a + b)
      | _ -> assert false)

let () =
  [ {|\f. \g. \x. f x (g x)|}; {|let two = \f. \x. f (f x) in two two two (\n. n + 3) 0|};
    {|\x. x x|}; "1 2"; "(1"; "y" ]
  |> List.iter @@ fun text ->
     match let t = read text in (t, infer [] 0 t) with
     | exception Wrong why -> print_endline ("error: " ^ why)
     | t, ty ->
         print_string (match evaluate [] t with Number n -> string_of_int n | Closure _ -> "<fun>");
         print_endline (" : " ^ spell ty)
