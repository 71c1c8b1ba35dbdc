(* Short-lived lists, matching and higher-order functions: a merge sort, many times. *)
let rec merge a b =
  match a, b with
  | [], rest | rest, [] -> rest
  | x :: xs, y :: ys -> if (x : int) <= y then x :: merge xs b else y :: merge a ys

let rec split = function
  | x :: y :: rest -> let left, right = split rest in (x :: left, y :: right)
  | short -> (short, [])

let rec sort = function
  | ([] | [_]) as short -> short
  | items -> let left, right = split items in merge (sort left) (sort right)

let () =
  let total = ref 0 in
  for round = 1 to 1500 do
    let items = List.init 1000 (fun i -> (i * 7919 + round) mod 1009) in
    let sorted = List.map (fun n -> n + 1) (List.filter (fun n -> n mod 3 > 0) (sort items)) in
    total := !total + List.fold_left (fun sum n -> (sum * 3 + n) mod 1000) 0 sorted
  done;
  print_int !total; print_newline ()
