module Stack = struct
  type 'a t = { mutable items : 'a list; mutable size : int }

  exception Empty

  let create () = { items = []; size = 0 }
  let length s = s.size
  let is_empty s = s.size = 0
  let clear s = s.items <- []; s.size <- 0
  let copy s = { s with size = s.size }
  let push x s = s.items <- x :: s.items; s.size <- s.size + 1
  let top s = match s.items with x :: _ -> x | [] -> raise Empty
  let pop s = match s.items with x :: rest -> s.items <- rest; s.size <- s.size - 1; x | [] -> raise Empty
  let top_opt s = if is_empty s then None else Some (top s)
  let pop_opt s = if is_empty s then None else Some (pop s)
  let iter f s = List.iter f s.items
  let fold f first s = List.fold_left f first s.items
end
