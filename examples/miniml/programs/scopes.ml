(* Tail calls, closures and names, where a translation to Python could go wrong. *)

let show n = print_endline (string_of_int n)

(* No tail call takes stack: between two functions, through a continuation, or from a handler. *)
let rec even n = if n = 0 then 1 else odd (n - 1) and odd n = if n = 0 then 0 else even (n - 1)
let rec total n k = if n = 0 then k 0 else total (n - 1) (fun rest -> k (rest + n))
let rec retry n = try if n = 0 then 0 else failwith "again" with Failure _ -> retry (n - 1)
let () = List.iter show [ even 500_001; total 20_000 (fun n -> n); retry 20_000 ]

(* A closure keeps the variable that it saw, and not a later one of that name. *)
let x = 1
let earlier () = x
let x = 2
let nested x = let x = x + 1 in let first () = x in let x = x * 10 in first () + x
let () = List.iter show [ earlier (); x; nested 1 ]

(* Python's own words are ordinary names. *)
type row = { from : int; is : int; count : int; _hidden : int; a' : int }

let def = 1 and lambda = 2 and len = 3
let row = { from = def; is = lambda; count = len; _hidden = 4; a' = Array.length [| 5 |] }
let () = show (row.from + row.is + row.count + row._hidden + row.a')

(* Two exceptions of one name differ. *)
exception Stop

let outer = Stop

module Inner = struct exception Stop end

let () = try raise outer with Inner.Stop -> show 1 | Stop -> show 2

(* What `for` and `assert` stand for is not changed by a program's own definitions. *)
let ( + ) = ( - ) and ( <= ) = ( > ) and succ = 0 and raise = 0
let () = for i = 1 to 2 do assert (i > 0); show (10 + i) done
