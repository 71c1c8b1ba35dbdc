module Bytes = struct
  (* A `bytes` is held as an array of characters. *)

  type t = bytes

  external _chars : bytes -> char array = "{0}"
  external _of_chars : char array -> bytes = "{0}"
  external of_string : string -> bytes = "list"
  external to_string : bytes -> string = "''.join({0})"

  let make count c = of_string (String.make count c)
  let create count = make count '\000'
  let init count f = of_string (String.init count f)
  let length b = Array.length (_chars b)
  let get b i = (_chars b).(i)
  let set b i c = (_chars b).(i) <- c
  let copy b = _of_chars (Array.copy (_chars b))
  let sub_string b start count = String.sub (to_string b) start count
  let sub b start count = of_string (sub_string b start count)
  let cat a b = _of_chars (Array.append (_chars a) (_chars b))
  let fill b start count c = Array.fill (_chars b) start count c
  let blit source start target offset count = Array.blit (_chars source) start (_chars target) offset count
  let blit_string source start target offset count = blit (of_string source) start target offset count
  let iter f b = Array.iter f (_chars b)
  let iteri f b = Array.iteri f (_chars b)
  let map f b = _of_chars (Array.map f (_chars b))
  let unsafe_to_string = to_string
  let unsafe_of_string = of_string
end
