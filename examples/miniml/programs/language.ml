(* One use of each form. (* Comments nest. *) *)

let line = print_endline
let show n = line (string_of_int n)
let truth b = line (string_of_bool b)
let ints l = line (String.concat " " (List.map string_of_int l))

(* Functions and operators *)

let compose f g x = f (g x)
let ( >> ) f g = compose g f
let ( +! ) a b = (a + b) mod 7
let rec even n = n = 0 || odd (n - 1)
and odd n = n <> 0 && even (n - 1)
let rec first x = x and second y = first 1
let x = 1 and y = 2
let x, y = (y, x)
let swap ((a, b) : 'left * 'right) : 'right * 'left = (b, a)
let pick (a : 'b) c = (a, c)
let last _ x x = x

let () =
  show ((succ >> ( * ) 2) 20);
  show (5 +! 4 * 2);
  truth (even 100_001);
  ints [ x; y; -x; 7 / -2; -7 mod 2; 1 lsl 4 lor 0b11; 0xff land lnot 0o7; -1 lsr 60; -8 asr 1 ];
  [ 3; 1; 2 ] |> List.sort compare |> ints;
  show @@ abs @@ -3;
  if x < y then line "less" else if x = y then line "same" else line "more";
  if x < y then line "never";
  begin line "block"; end

(* Variants and patterns *)

type shape = Dot | Circle of float | Box of float * float | Pair of (int * int)
type 'a rose = Rose of 'a * 'a forest
and 'a forest = Trees of 'a rose list

let rec size (Rose (_, Trees below)) = List.fold_left (fun n tree -> n + size tree) 1 below

let area = function
  | Dot | Pair _ -> 0.
  | Circle r -> 3.14 *. r ** 2.
  | Box (w, h) when w = h -> w *. w
  | Box _ -> -1.

let kind = function
  | 'a' .. 'z' | 'A' .. 'Z' -> "letter"
  | '0' .. '9' -> "digit"
  | '\n' | '\t' | '\'' | '\\' | '\032' -> "other"
  | _ -> "?"

let rec dedup = function a :: (b :: _ as rest) -> if a = b then dedup rest else a :: dedup rest | l -> l
let bump = function Ok n -> Ok (string_of_int n) | Error _ as failure -> failure
let sign = function -1 -> "minus" | 0 -> "zero" | _ -> "other"
let total = function [||] -> 0 | [| a |] -> a | [| a; b |] -> a + b | _ -> -1

let () =
  List.iter (fun s -> print_float (area s); print_char ' ') [ Dot; Circle 2.; Box (3., 3.); Box (1e3, 2.) ];
  let corner = (1, 2) in
  (match Pair corner with Pair p -> show (snd p) | _ -> assert false);
  show (size (Rose (1, Trees [ Rose (2, Trees []); Rose (3, Trees []) ])));
  String.iter (fun c -> line (kind c)) "a7 \t%";
  ints (dedup [ 1; 1; 2; 3; 3 ]);
  line (sign (-1));
  show (total [| 4; 5 |])

(* Records *)

type point = { x : int; y : int }
type spot = { x : int; y : int; z : int }
type 'a counter = { name : 'a; mutable hits : int }
type colour = Red | Green
type light = Red | Amber

let flat = { x = 1; y = 2 }
let high = { z = 3; y = 2; x = 1 }
let across (p : point) = p.x
let depth { z; _ } = z
let hit c = c.hits <- c.hits + 1
let rename c name = { c with name }
let is_red : colour -> bool = function Red -> true | Green -> false

let () =
  let c = { name = 0; hits = 0 } in
  let other = rename c "other" in
  hit c; hit c; hit other;
  let { hits; _ } = c in
  ints [ across flat; depth high; hits; other.hits ];
  truth (is_red Red)

(* State *)

let cache = ref []
let memo = Hashtbl.create 8
let unsettled = List.map (fun x -> x)
let nothing = [||]
let next = let count = ref 0 in fun () -> incr count; !count

let () =
  let grid = Array.make_matrix 3 3 0 and later = ref [] in
  for i = 0 to 2 do
    for j = 2 downto i do grid.(i).(j) <- next () done;
    later := (fun () -> i) :: !later
  done;
  Array.iter (fun row -> ints (Array.to_list row)) grid;
  ints (List.map (fun f -> f ()) !later);
  let n = { contents = 27 } and steps = ref 0 in
  while !n <> 1 do
    n.contents <- (if !n mod 2 = 0 then !n / 2 else (3 * !n) + 1);
    steps := !steps + 1;
  done;
  show !steps;
  Hashtbl.replace memo "key" None

(* Exceptions *)

exception Found of int * string

let attempt f =
  match f () with
  | n when n > 0 -> show n
  | _ -> line "nothing"
  | exception Found (n, _) -> show n
  | exception (Failure why | Invalid_argument why) -> line why
  | exception Division_by_zero -> line "zero"
  | exception Assert_failure (_, line, column) -> ints [ line; column ]
  | exception Match_failure _ -> line "no match"

let () =
  List.iter attempt
    [ (fun () -> 1); (fun () -> raise (Found (2, ""))); (fun () -> List.hd []);
      (fun () -> [| 1 |].(-1)); (fun () -> Char.code "abc".[3]); (fun () -> 1 mod 0);
      (fun () -> assert (1 > 2); 0); (fun () -> int_of_string "1x");
      (fun () -> match 3 with 0 -> 0); (fun () -> compare succ (fun n -> n)) ];
  try attempt (fun () -> raise Exit) with Exit -> line "exit"

(* Comparison, floats and text *)
;;
List.iter truth
  [ [ 1; 2 ] < [ 1; 2; 0 ]; [| 9 |] < [| 1; 1 |]; None < Some 0; Circle 9. < Box (0., 0.);
    (1, "b") > (1, "a"); nan = nan; compare nan nan = 0; ref 1 = ref 1; ref 1 == ref 1; [] == [];
    max "a" "b" = "b"; min [ 2 ] [ 1; 3 ] = [ 1; 3 ] ];;
List.iter (fun x -> line (string_of_float x)) [ 1. /. 3.; 1e100; -2.; 1. /. 0.; floor (-1.5); sqrt 2. ];;
let word = "caf\xc3\xa9 naïve \
            \"quoted\"" in
line word; show (String.length word); line (String.escaped word)

module Geometry = struct
  type t = { width : int; height : int }
  let make width = { width; height = 1 }
  let double t = make (2 * t.width)
end

let square = { Geometry.width = 2; height = 2 }

module L = List
open Geometry

let wide = double (Geometry.make 2)
let () = show (let open L in length (rev [ wide.width ]))
