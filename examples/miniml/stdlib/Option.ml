module Option = struct
  type 'a t = 'a option

  let none = None
  let some x = Some x
  let get = function Some x -> x | None -> invalid_arg "option is None"
  let bind o f = match o with Some x -> f x | None -> None
  let join = function Some o -> o | None -> None
  let map f = function Some x -> Some (f x) | None -> None
  let iter f = function Some x -> f x | None -> ()
  let is_none = function Some _ -> false | None -> true
  let is_some = function Some _ -> true | None -> false
  let to_list = function Some x -> [ x ] | None -> []
end
