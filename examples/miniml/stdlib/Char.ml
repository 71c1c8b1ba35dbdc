module Char = struct
  type t = char

  external code : char -> int = "ord"
  external chr : int -> char = "chr({0}) if 0 <= {0} < 256 else throw((INVALID_ARGUMENT, 'Char.chr'))"
  external _spelt : char -> string = "{0}"
  external unsafe_chr : int -> char = "chr({0} % 256)"

  let escaped = function
    | '\'' -> "\\'"
    | '\\' -> "\\\\"
    | '\n' -> "\\n"
    | '\t' -> "\\t"
    | '\r' -> "\\r"
    | '\b' -> "\\b"
    | ' ' .. '~' as c -> _spelt c
    | c -> "\\" ^ (if c < '\010' then "00" else if c < 'd' then "0" else "") ^ string_of_int (code c)

  let lowercase_ascii = function 'A' .. 'Z' as c -> chr (code c + 32) | c -> c
  let uppercase_ascii = function 'a' .. 'z' as c -> chr (code c - 32) | c -> c
  let compare a b = code a - code b
  let equal (a : char) b = a = b
end
