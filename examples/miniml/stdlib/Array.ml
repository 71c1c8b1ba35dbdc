module Array = struct
  (* `a.(i)` stands for `Array.get a i`, so it cannot be written in here. *)

  type 'a t = 'a array

  external length : 'a array -> int = "len"
  external get : 'a array -> int -> 'a =
    "{0}[{1}] if 0 <= {1} < len({0}) else throw((INVALID_ARGUMENT, 'index out of bounds'))"
  external set : 'a array -> int -> 'a -> unit =
    "{0}[{1} if 0 <= {1} < len({0}) else throw((INVALID_ARGUMENT, 'index out of bounds'))] = {2}"
  external unsafe_get : 'a array -> int -> 'a = "{0}[{1}]"
  external unsafe_set : 'a array -> int -> 'a -> unit = "{0}[{1}] = {2}"
  external make : int -> 'a -> 'a array =
    "(reserve({0}) or [{1}] * {0}) if {0} >= 0 else throw((INVALID_ARGUMENT, 'Array.make'))"
  external copy : 'a array -> 'a array = "scanned({0}[:])"
  external append : 'a array -> 'a array -> 'a array = "sized({0} + {1})"

  let create_float count = make count 0.

  let init count f =
    if count < 0 then invalid_arg "Array.init"
    else if count = 0 then [||]
    else
      let made = make count (f 0) in
      for i = 1 to count - 1 do unsafe_set made i (f i) done;
      made

  let make_matrix rows columns x = init rows (fun _ -> make columns x)

  let sub a start count =
    if start < 0 || count < 0 || start + count > length a then invalid_arg "Array.sub"
    else init count (fun i -> unsafe_get a (start + i))

  let fill a start count x =
    if start < 0 || count < 0 || start + count > length a then invalid_arg "Array.fill"
    else for i = start to start + count - 1 do unsafe_set a i x done

  let blit source start target offset count =
    if count < 0 || start < 0 || start + count > length source
       || offset < 0 || offset + count > length target
    then invalid_arg "Array.blit"
    else
      let items = sub source start count in
      for i = 0 to count - 1 do unsafe_set target (offset + i) (unsafe_get items i) done

  (* Iterators *)

  let iter (f : _ -> unit) a = for i = 0 to length a - 1 do f (unsafe_get a i) done
  let iteri (f : _ -> _ -> unit) a = for i = 0 to length a - 1 do f i (unsafe_get a i) done
  let map f a = init (length a) (fun i -> f (unsafe_get a i))
  let mapi f a = init (length a) (fun i -> f i (unsafe_get a i))

  let iter2 f a b =
    if length a <> length b then invalid_arg "Array.iter2: arrays must have the same length"
    else iteri (fun i x -> f x (unsafe_get b i)) a

  let map2 f a b =
    if length a <> length b then invalid_arg "Array.map2: arrays must have the same length"
    else mapi (fun i x -> f x (unsafe_get b i)) a

  let fold_left f first a =
    let rec from i sum = if i = length a then sum else from (i + 1) (f sum (unsafe_get a i)) in
    from 0 first

  let fold_right f a last =
    let rec from i sum = if i < 0 then sum else from (i - 1) (f (unsafe_get a i) sum) in
    from (length a - 1) last

  let to_list a = fold_right (fun x rest -> x :: rest) a []

  let of_list l =
    let rec count n = function [] -> n | _ :: rest -> count (n + 1) rest in
    let rec put a i = function [] -> a | x :: rest -> unsafe_set a i x; put a (i + 1) rest in
    match l with [] -> [||] | first :: _ -> put (make (count 0 l) first) 0 l

  let concat arrays = of_list (List.concat_map to_list arrays)
  let to_seq a = List.to_seq (to_list a)
  let of_seq items = of_list (List.of_seq items)
  let split pairs = (map fst pairs, map snd pairs)

  let combine a b =
    if length a <> length b then invalid_arg "Array.combine" else map2 (fun x y -> (x, y)) a b

  (* Searching *)

  let find_map f a =
    let rec from i =
      if i = length a then None else match f (unsafe_get a i) with None -> from (i + 1) | found -> found
    in
    from 0

  let find_opt test a = find_map (fun x -> if test x then Some x else None) a

  let exists test a =
    let rec from i = i < length a && (test (unsafe_get a i) || from (i + 1)) in
    from 0

  let for_all test a = not (exists (fun x -> not (test x)) a)
  let exists2 test a b = exists (fun (x, y) -> test x y) (combine a b)
  let for_all2 test a b = for_all (fun (x, y) -> test x y) (combine a b)
  let mem x a = exists (fun y -> compare y x = 0) a
  let memq x a = exists (fun y -> y == x) a

  (* Sorting *)

  let sort order a = List.iteri (fun i x -> unsafe_set a i x) (List.sort order (to_list a))
  let stable_sort = sort
  let fast_sort = sort
end
