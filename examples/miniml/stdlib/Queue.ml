module Queue = struct
  type 'a t = { mutable front : 'a list; mutable back : 'a list; mutable size : int }

  exception Empty

  let create () = { front = []; back = []; size = 0 }
  let length q = q.size
  let is_empty q = q.size = 0
  let clear q = q.front <- []; q.back <- []; q.size <- 0
  let copy q = { q with size = q.size }
  let add x q = q.back <- x :: q.back; q.size <- q.size + 1
  let push = add

  let rec peek q =
    match q.front with
    | x :: _ -> x
    | [] when is_empty q -> raise Empty
    | [] -> q.front <- List.rev q.back; q.back <- []; peek q

  let take q =
    let x = peek q in
    q.front <- List.tl q.front;
    q.size <- q.size - 1;
    x

  let top = peek
  let pop = take
  let peek_opt q = if is_empty q then None else Some (peek q)
  let take_opt q = if is_empty q then None else Some (take q)
  let iter f q = List.iter f (q.front @ List.rev q.back)
  let fold f first q = List.fold_left f first (q.front @ List.rev q.back)
end
