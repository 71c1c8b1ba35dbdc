module Buffer = struct
  type t = { mutable backwards : string list; mutable size : int }

  let create (_ : int) = { backwards = []; size = 0 }
  let length b = b.size
  let add_string b s = b.backwards <- s :: b.backwards; b.size <- b.size + String.length s
  let add_char b c = add_string b (String.make 1 c)
  let add_substring b s start count = add_string b (String.sub s start count)
  let clear b = b.backwards <- []; b.size <- 0
  let reset = clear

  let contents b =
    let whole = String.concat "" (List.rev b.backwards) in
    b.backwards <- [ whole ];
    whole

  let add_buffer b other = add_string b (contents other)
  let nth b i = (contents b).[i]
end
