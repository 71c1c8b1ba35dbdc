module List = struct
  type 'a t = 'a list

  let length l =
    let rec count n = function [] -> n | _ :: rest -> count (n + 1) rest in
    count 0 l

  let cons x rest = x :: rest
  let hd = function [] -> failwith "hd" | x :: _ -> x
  let tl = function [] -> failwith "tl" | _ :: rest -> rest

  let rec nth_opt l n =
    if n < 0 then invalid_arg "List.nth"
    else match l with [] -> None | x :: rest -> if n = 0 then Some x else nth_opt rest (n - 1)

  let nth l n = match nth_opt l n with Some x -> x | None -> failwith "nth"
  let rec rev_append l tail = match l with [] -> tail | x :: rest -> rev_append rest (x :: tail)
  let rev l = rev_append l []
  let append = ( @ )

  let init count f =
    let rec from i made = if i = count then rev made else from (i + 1) (f i :: made) in
    if count < 0 then invalid_arg "List.init" else from 0 []

  (* Iterators *)

  let rec iter (f : _ -> unit) = function [] -> () | x :: rest -> f x; iter f rest

  let iteri (f : _ -> _ -> unit) l =
    let rec from i = function [] -> () | x :: rest -> f i x; from (i + 1) rest in
    from 0 l

  let rec fold_left f sum = function [] -> sum | x :: rest -> fold_left f (f sum x) rest
  let fold_right f l last = fold_left (fun sum x -> f x sum) last (rev l)

  let rev_map f l =
    let rec onto made = function [] -> made | x :: rest -> onto (f x :: made) rest in
    onto [] l

  let map f l = rev (rev_map f l)

  let mapi f l =
    let rec from i made = function [] -> rev made | x :: rest -> from (i + 1) (f i x :: made) rest in
    from 0 [] l

  let concat_map f l = rev (fold_left (fun made x -> rev_append (f x) made) [] l)
  let concat lists = concat_map (fun l -> l) lists
  let flatten = concat

  let filter_map f l =
    rev (fold_left (fun kept x -> match f x with Some y -> y :: kept | None -> kept) [] l)

  let fold_left_map f first l =
    let step (sum, made) x = let sum, y = f sum x in (sum, y :: made) in
    let sum, made = fold_left step (first, []) l in
    (sum, rev made)

  (* Two lists at once *)

  let rec fold_left2 f sum a b =
    match (a, b) with
    | [], [] -> sum
    | x :: a, y :: b -> fold_left2 f (f sum x y) a b
    | _ -> invalid_arg "List.fold_left2"

  let rec iter2 (f : _ -> _ -> unit) a b =
    match (a, b) with
    | [], [] -> ()
    | x :: a, y :: b -> f x y; iter2 f a b
    | _ -> invalid_arg "List.iter2"

  let compare_lengths a b = compare (length a) (length b)
  let compare_length_with l n = compare (length l) n

  let rev_map2 f a b =
    if length a <> length b then invalid_arg "List.rev_map2"
    else fold_left2 (fun made x y -> f x y :: made) [] a b

  let map2 f a b = if length a <> length b then invalid_arg "List.map2" else rev (rev_map2 f a b)

  let fold_right2 f a b last =
    if length a <> length b then invalid_arg "List.fold_right2"
    else fold_left2 (fun sum x y -> f x y sum) last (rev a) (rev b)

  let rec for_all2 test a b =
    match (a, b) with
    | [], [] -> true
    | x :: a, y :: b -> test x y && for_all2 test a b
    | _ -> invalid_arg "List.for_all2"

  let rec exists2 test a b =
    match (a, b) with
    | [], [] -> false
    | x :: a, y :: b -> test x y || exists2 test a b
    | _ -> invalid_arg "List.exists2"

  let combine a b =
    if length a <> length b then invalid_arg "List.combine" else map2 (fun x y -> (x, y)) a b

  let split pairs = (map fst pairs, map snd pairs)

  (* Searching *)

  let rec for_all test = function [] -> true | x :: rest -> test x && for_all test rest
  let rec exists test = function [] -> false | x :: rest -> test x || exists test rest
  let rec mem x = function [] -> false | y :: rest -> compare y x = 0 || mem x rest
  let memq x l = exists (fun y -> y == x) l
  let rec find_opt test = function [] -> None | x :: l -> if test x then Some x else find_opt test l
  let find test l = match find_opt test l with Some x -> x | None -> raise Not_found

  let rec find_map f = function
    | [] -> None
    | x :: rest -> ( match f x with None -> find_map f rest | found -> found)

  let filter test l =
    let rec keep kept = function [] -> rev kept | x :: l -> keep (if test x then x :: kept else kept) l in
    keep [] l

  let find_all = filter
  let filteri test l = filter_map (fun x -> x) (mapi (fun i x -> if test i x then Some x else None) l)

  let partition test l =
    let rec sort yes no = function
      | [] -> (rev yes, rev no)
      | x :: rest -> if test x then sort (x :: yes) no rest else sort yes (x :: no) rest
    in
    sort [] [] l

  let rec assoc_opt key = function
    | [] -> None
    | (k, value) :: rest -> if compare k key = 0 then Some value else assoc_opt key rest

  let assoc key pairs = match assoc_opt key pairs with Some value -> value | None -> raise Not_found
  let assq key pairs = snd (find (fun (k, _) -> k == key) pairs)
  let mem_assoc key pairs = exists (fun (k, _) -> compare k key = 0) pairs

  let rec remove_assoc key = function
    | [] -> []
    | ((k, _) as pair) :: rest -> if compare k key = 0 then rest else pair :: remove_assoc key rest

  let rec to_seq l () = match l with [] -> Seq.Nil | x :: rest -> Seq.Cons (x, to_seq rest)
  let of_seq items = rev (Seq.fold_left (fun made x -> x :: made) [] items)

  (* Sorting *)

  let merge order a b =
    let rec onto made a b =
      match (a, b) with
      | [], rest | rest, [] -> rev_append made rest
      | x :: a', y :: b' -> if order x y <= 0 then onto (x :: made) a' b else onto (y :: made) a b'
    in
    onto [] a b

  let sort order l =
    let rec pairs made = function
      | a :: b :: rest -> pairs (merge order a b :: made) rest
      | rest -> rev_append made rest
    in
    let rec all = function [] -> [] | [ run ] -> run | runs -> all (pairs [] runs) in
    all (map (fun x -> [ x ]) l)

  let stable_sort = sort
  let fast_sort = sort

  let sort_uniq order l =
    let keep kept x = match kept with last :: _ when order last x = 0 -> kept | _ -> x :: kept in
    rev (fold_left keep [] (sort order l))

  let equal same (a : 'a list) (b : 'a list) = length a = length b && for_all2 same a b

  let rec compare order (a : 'a list) (b : 'a list) =
    match (a, b) with
    | [], [] -> 0
    | [], _ -> -1
    | _, [] -> 1
    | x :: a, y :: b -> ( match order x y with 0 -> compare order a b | sign -> sign)
end
