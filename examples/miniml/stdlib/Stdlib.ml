module Stdlib = struct
  (* For a program that has hidden one of these with a definition of its own. *)

  let compare = compare
  let min = min
  let max = max
  let abs = abs
  let ( = ) = ( = )
  let ( <> ) = ( <> )
  let ( < ) = ( < )
  let ( > ) = ( > )
  let ( <= ) = ( <= )
  let ( >= ) = ( >= )
  let fst = fst
  let snd = snd
  let succ = succ
  let pred = pred
  let sqrt = sqrt
  let max_int = max_int
  let min_int = min_int
  let print_string = print_string
  let print_endline = print_endline
end
