module Float = struct
  type t = float

  let pi = 3.141592653589793
  let abs = abs_float
  let sqrt = sqrt
  let pow = ( ** )
  let floor = floor
  let ceil = ceil
  let trunc x = if x < 0. then ceil x else floor x
  let round x = if abs (x -. trunc x) >= 0.5 then trunc x +. (x /. abs x) else trunc x
  let is_nan (x : float) = x <> x
  let of_int = float_of_int
  let to_int = int_of_float
  let of_string = float_of_string
  let to_string = string_of_float
  let equal (a : float) b = compare a b = 0
  let compare (a : float) b = compare a b
end
