module String = struct
  (* `s.[i]` stands for `String.get s i`, so it cannot be written in here. *)

  type t = string

  external length : string -> int = "len"
  external get : string -> int -> char =
    "{0}[{1}] if 0 <= {1} < len({0}) else throw((INVALID_ARGUMENT, 'index out of bounds'))"
  external unsafe_get : string -> int -> char = "{0}[{1}]"
  external make : int -> char -> string =
    "(reserve({0}) or {1} * {0}) if {0} >= 0 else throw((INVALID_ARGUMENT, 'Bytes.create'))"
  external sub : string -> int -> int -> string =
    "{0}[{1} : {1} + {2}] if 0 <= {1} <= {1} + {2} <= len({0}) else throw((INVALID_ARGUMENT, 'String.sub / Bytes.sub'))"

  let empty = ""
  let cat = ( ^ )

  (* Neighbours are joined in rounds, so that no character is copied more than a few times. *)
  let concat separator parts =
    let rec round joined = function
      | a :: b :: rest -> round ((a ^ separator ^ b) :: joined) rest
      | rest -> turn rest joined
    and turn parts = function [] -> parts | last :: before -> turn (last :: parts) before in
    let rec all = function [] -> "" | [ whole ] -> whole | parts -> all (round [] parts) in
    all parts

  let init count f =
    let rec span start stop =
      if stop - start = 1 then make 1 (f start)
      else
        let middle = (start + stop) / 2 in
        span start middle ^ span middle stop
    in
    if count <= 0 then make count ' ' else span 0 count

  (* Iterators *)

  let iter (f : _ -> unit) s = for i = 0 to length s - 1 do f (unsafe_get s i) done
  let iteri (f : _ -> _ -> unit) s = for i = 0 to length s - 1 do f i (unsafe_get s i) done
  let map f s = init (length s) (fun i -> f (unsafe_get s i))
  let mapi f s = init (length s) (fun i -> f i (unsafe_get s i))

  let fold_left f first s =
    let rec from i sum = if i = length s then sum else from (i + 1) (f sum (unsafe_get s i)) in
    from 0 first

  let fold_right f s last =
    let rec from i sum = if i < 0 then sum else from (i - 1) (f (unsafe_get s i) sum) in
    from (length s - 1) last

  let to_seq s = List.to_seq (fold_right (fun c rest -> c :: rest) s [])
  let of_seq items = concat "" (List.map (make 1) (List.of_seq items))

  let exists test s =
    let rec from i = i < length s && (test (unsafe_get s i) || from (i + 1)) in
    from 0

  let for_all test s = not (exists (fun c -> not (test c)) s)

  (* Searching *)

  let index_from_opt s start c =
    let rec from i = if i = length s then None else if unsafe_get s i = c then Some i else from (i + 1) in
    if start < 0 || start > length s then invalid_arg "String.index_from_opt / Bytes.index_from_opt"
    else from start

  let rindex_from_opt s start c =
    let rec from i = if i < 0 then None else if unsafe_get s i = c then Some i else from (i - 1) in
    if start < -1 || start >= length s then invalid_arg "String.rindex_from_opt / Bytes.rindex_from_opt"
    else from start

  let index_from s start c = match index_from_opt s start c with Some i -> i | None -> raise Not_found
  let rindex_from s start c = match rindex_from_opt s start c with Some i -> i | None -> raise Not_found
  let index_opt s c = index_from_opt s 0 c
  let rindex_opt s c = rindex_from_opt s (length s - 1) c
  let index s c = index_from s 0 c
  let rindex s c = rindex_from s (length s - 1) c
  let contains s c = index_opt s c <> None
  let contains_from s start c = index_from_opt s start c <> None

  let split_on_char separator s =
    let rec before stop parts =
      match rindex_from_opt s (stop - 1) separator with
      | None -> sub s 0 stop :: parts
      | Some i -> before i (sub s (i + 1) (stop - i - 1) :: parts)
    in
    before (length s) []

  (* Transforming *)

  let trim s =
    let is_blank i = match unsafe_get s i with ' ' | '\t' | '\n' | '\r' | '\012' -> true | _ -> false in
    let rec start i = if i < length s && is_blank i then start (i + 1) else i in
    let first = start 0 in
    let rec stop i = if i > first && is_blank (i - 1) then stop (i - 1) else i in
    sub s first (stop (length s) - first)

  let escaped s =
    let escape = function '"' -> "\\\"" | '\'' -> "'" | c -> Char.escaped c in
    concat "" (fold_right (fun c rest -> escape c :: rest) s [])

  let uppercase_ascii s = map Char.uppercase_ascii s
  let lowercase_ascii s = map Char.lowercase_ascii s
  let capitalize_ascii s = mapi (fun i c -> if i = 0 then Char.uppercase_ascii c else c) s
  let uncapitalize_ascii s = mapi (fun i c -> if i = 0 then Char.lowercase_ascii c else c) s
  let equal (a : string) b = a = b
  let compare (a : string) b = compare a b
end
