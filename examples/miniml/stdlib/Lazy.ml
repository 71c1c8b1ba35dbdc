module Lazy = struct
  type 'a t = 'a lazy_t

  let from_val x = { suspended_value = (fun () -> x) }

  let from_fun compute =
    let result = ref None in
    let first () = let x = compute () in result := Some x; x in
    { suspended_value = (fun () -> match !result with Some x -> x | None -> first ()) }

  let force suspended = suspended.suspended_value ()
end
