module Int = struct
  type t = int

  let zero = 0
  let one = 1
  let neg = ( ~- )
  let add = ( + )
  let sub = ( - )
  let mul = ( * )
  let div = ( / )
  let rem = ( mod )
  let abs = abs
  let max_int = max_int
  let min_int = min_int
  let equal (a : int) b = a = b
  let compare (a : int) b = compare a b
  let min (a : int) b = min a b
  let max (a : int) b = max a b
  let to_float = float_of_int
  let of_float = int_of_float
  let to_string = string_of_int
end
