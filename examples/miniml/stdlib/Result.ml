module Result = struct
  type ('a, 'b) t = ('a, 'b) result

  let ok x = Ok x
  let error e = Error e
  let get_ok = function Ok x -> x | Error _ -> invalid_arg "result is Error _"
  let get_error = function Error e -> e | Ok _ -> invalid_arg "result is Ok _"
  let bind r f = match r with Ok x -> f x | Error e -> Error e
  let map f = function Ok x -> Ok (f x) | Error e -> Error e
  let map_error f = function Ok x -> Ok x | Error e -> Error (f e)
  let is_ok = function Ok _ -> true | Error _ -> false
  let is_error = function Ok _ -> false | Error _ -> true
  let to_option = function Ok x -> Some x | Error _ -> None
end
