module Seq = struct
  type 'a node = Nil | Cons of 'a * 'a t
  and 'a t = unit -> 'a node

  let empty () = Nil
  let return x () = Cons (x, empty)
  let cons x rest () = Cons (x, rest)
  let rec append a b () = match a () with Nil -> b () | Cons (x, rest) -> Cons (x, append rest b)
  let rec map f items () = match items () with Nil -> Nil | Cons (x, rest) -> Cons (f x, map f rest)

  let rec filter test items () =
    match items () with
    | Nil -> Nil
    | Cons (x, rest) -> if test x then Cons (x, filter test rest) else filter test rest ()

  let rec fold_left f sum items =
    match items () with Nil -> sum | Cons (x, rest) -> fold_left f (f sum x) rest

  let iter f items = fold_left (fun () x -> f x) () items
  let rec unfold f seed () = match f seed with None -> Nil | Some (x, next) -> Cons (x, unfold f next)
end
