(* Search with exceptions, tables in arrays, and long lists. *)

exception Solved

let sudoku text =
  let grid = Array.init 9 (fun y -> Array.init 9 (fun x -> Char.code text.[(9 * y) + x] - 48)) in
  let allows y x n =
    let clash = ref false in
    for i = 0 to 8 do
      if grid.(y).(i) = n || grid.(i).(x) = n || grid.((y / 3 * 3) + (i / 3)).((x / 3 * 3) + (i mod 3)) = n
      then clash := true
    done;
    not !clash
  in
  let rec fill cell =
    let y, x = (cell / 9, cell mod 9) in
    if cell = 81 then raise Solved
    else if grid.(y).(x) > 0 then fill (cell + 1)
    else begin
      for n = 1 to 9 do
        if allows y x n then begin grid.(y).(x) <- n; fill (cell + 1) end
      done;
      grid.(y).(x) <- 0
    end
  in
  try fill 0; None with Solved -> Some grid

let rec queens size placed k =
  let safe q = List.for_all (fun (d, p) -> p <> q && abs (p - q) <> d + 1) (List.mapi (fun d p -> (d, p)) placed) in
  let rec from q count =
    if q = size then k count
    else if safe q then queens size (q :: placed) (fun more -> from (q + 1) (count + more))
    else from (q + 1) count
  in
  if List.length placed = size then k 1 else from 0 0

let edit_distance a b =
  let m = String.length a and n = String.length b in
  let cost = Array.make_matrix (m + 1) (n + 1) 0 in
  for i = 0 to m do
    for j = 0 to n do
      cost.(i).(j) <-
        (if i = 0 || j = 0 then i + j
         else
           let change = if a.[i - 1] = b.[j - 1] then 0 else 1 in
           min (cost.(i - 1).(j - 1) + change) (1 + min cost.(i - 1).(j) cost.(i).(j - 1)))
    done
  done;
  cost.(m).(n)

type 'a stream = More of 'a * 'a stream lazy_t

let rec naturals n = More (n, lazy (naturals (n + 1)))
let rec keep test (More (x, rest)) =
  if test x then More (x, lazy (keep test (Lazy.force rest))) else keep test (Lazy.force rest)
let rec sieve (More (p, rest)) = More (p, lazy (sieve (keep (fun n -> n mod p > 0) (Lazy.force rest))))
let rec nth (More (x, rest)) n = if n = 0 then x else nth (Lazy.force rest) (n - 1)

let rec sum = function [] -> 0 | x :: rest -> x + sum rest

let () =
  let puzzle =
    "003020600900305001001806400008102900700000008\
     006708200002609500800203009005010300"
  in
  (match sudoku puzzle with
  | Some grid -> Array.iter (fun row -> Array.iter print_int row; print_newline ()) grid
  | None -> print_endline "no solution");
  let long = List.init 50_000 (fun i -> i) in
  [ queens 6 [] (fun n -> n); edit_distance "workbench" "ziggurat tower"; nth (sieve (naturals 2)) 60;
    sum long; compare long (long @ [ 0 ]) ]
  |> List.iter (fun n -> print_endline (string_of_int n))
