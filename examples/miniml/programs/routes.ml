(* Shortest paths and a spanning tree, on a balanced map and a heap of our own. *)

module Tree = struct
  type colour = Red | Black
  type ('k, 'v) t = Empty | Node of colour * ('k, 'v) t * ('k * 'v) * ('k, 'v) t

  let balance = function
    | Black, Node (Red, Node (Red, a, x, b), y, c), z, d
    | Black, Node (Red, a, x, Node (Red, b, y, c)), z, d
    | Black, a, x, Node (Red, Node (Red, b, y, c), z, d)
    | Black, a, x, Node (Red, b, y, Node (Red, c, z, d)) ->
        Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
    | colour, left, entry, right -> Node (colour, left, entry, right)

  let add key value tree =
    let rec insert = function
      | Empty -> Node (Red, Empty, (key, value), Empty)
      | Node (colour, left, ((k, _) as entry), right) ->
          if key < k then balance (colour, insert left, entry, right)
          else if key > k then balance (colour, left, entry, insert right)
          else Node (colour, left, (key, value), right)
    in
    match insert tree with Node (_, a, x, b) -> Node (Black, a, x, b) | Empty -> assert false

  let rec find key = function
    | Empty -> None
    | Node (_, _, (k, value), _) when k = key -> Some value
    | Node (_, left, (k, _), right) -> find key (if key < k then left else right)

  let rec height = function Empty -> 0 | Node (_, a, _, b) -> 1 + max (height a) (height b)
end

type 'a heap = Nothing | Heap of 'a * 'a heap list

let merge a b =
  match (a, b) with
  | Nothing, heap | heap, Nothing -> heap
  | Heap (x, xs), Heap (y, _) when x <= y -> Heap (x, b :: xs)
  | _, Heap (y, ys) -> Heap (y, a :: ys)

let push heap x = merge heap (Heap (x, []))
let rec pairs = function [] -> Nothing | [ h ] -> h | a :: b :: rest -> merge (merge a b) (pairs rest)

let random =
  let seed = ref 2024 in
  fun bound ->
    seed := ((!seed * 1103515245) + 12345) land 0x7fffffff;
    !seed / 65536 mod bound

type edge = { source : int; target : int; weight : float }

let size = 300

let edges =
  List.init (4 * size) (fun i ->
      let target = random size in
      { source = i mod size; target; weight = float (1 + random 99) /. 8. })

let distances start =
  let leaving = Array.make size [] in
  List.iter (fun e -> leaving.(e.source) <- e :: leaving.(e.source)) edges;
  let rec visit settled = function
    | Nothing -> settled
    | Heap ((_, town), rest) when Tree.find town settled <> None -> visit settled (pairs rest)
    | Heap ((far, town), rest) ->
        let onward heap { target; weight; _ } = push heap (far +. weight, target) in
        visit (Tree.add town far settled) (List.fold_left onward (pairs rest) leaving.(town))
  in
  visit Tree.Empty (push Nothing (0., start))

let spanning_weight () =
  let parent = Array.init size (fun i -> i) and total = ref 0. in
  let rec root i =
    if parent.(i) <> i then parent.(i) <- root parent.(i);
    parent.(i)
  in
  List.sort (fun a b -> compare a.weight b.weight) edges
  |> List.iter (fun e ->
         let a = root e.source and b = root e.target in
         if a <> b then (parent.(a) <- b; total := !total +. e.weight));
  !total

let () =
  let found = distances 0 in
  for town = 0 to 9 do
    match Tree.find (town * 30) found with
    | Some far -> print_float far; print_newline ()
    | None -> print_endline "out of reach"
  done;
  print_int (Tree.height found);
  print_newline ();
  print_endline (string_of_float (spanning_weight ()))
