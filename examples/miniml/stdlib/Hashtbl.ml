module Hashtbl = struct
  (* The hash is not OCaml's, so `iter` and `fold` visit the keys in another order. *)

  type ('a, 'b) t = { mutable buckets : ('a * 'b) list array; mutable size : int }

  external hash : 'a -> int =
    "{0} % 2**30 if type({0}) is int else int.from_bytes(shown({0}).encode()) % 1073741789"

  let create (_ : int) = { buckets = Array.make 16 []; size = 0 }
  let length table = table.size
  let clear table = table.buckets <- Array.make 16 []; table.size <- 0
  let reset = clear
  let copy table = { table with buckets = Array.copy table.buckets }
  let _bucket_of table key = hash key land (Array.length table.buckets - 1)

  let rec add table key value =
    let old = table.buckets in
    if table.size > 2 * Array.length old then begin
      table.buckets <- Array.make (4 * Array.length old) [];
      table.size <- 0;
      Array.iter (fun bucket -> List.iter (fun (k, v) -> add table k v) (List.rev bucket)) old
    end;
    let i = _bucket_of table key in
    table.buckets.(i) <- (key, value) :: table.buckets.(i);
    table.size <- table.size + 1

  let find table key = List.assoc key table.buckets.(_bucket_of table key)
  let find_opt table key = List.assoc_opt key table.buckets.(_bucket_of table key)
  let mem table key = List.mem_assoc key table.buckets.(_bucket_of table key)

  let find_all table key =
    let bucket = table.buckets.(_bucket_of table key) in
    List.filter_map (fun (k, value) -> if compare k key = 0 then Some value else None) bucket

  let remove table key =
    if mem table key then begin
      let i = _bucket_of table key in
      table.buckets.(i) <- List.remove_assoc key table.buckets.(i);
      table.size <- table.size - 1
    end

  let replace table key value = remove table key; add table key value
  let iter f table = Array.iter (List.iter (fun (key, value) -> f key value)) table.buckets

  let fold f table first =
    Array.fold_left (List.fold_left (fun sum (key, value) -> f key value sum)) first table.buckets
end
