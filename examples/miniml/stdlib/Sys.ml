module Sys = struct
  let argv = [| "miniml" |]
  let word_size = 64
  let int_size = 63
  let opaque_identity x = x
end
