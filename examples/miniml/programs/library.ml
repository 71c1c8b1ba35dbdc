(* The standard library, at its edges too. *)

let attempt show f =
  print_endline
    (try show (f ()) with
    | Not_found -> "Not_found"
    | Failure why -> "Failure " ^ why
    | Invalid_argument why -> "Invalid_argument " ^ why
    | Queue.Empty | Stack.Empty -> "Empty")

let list l = "[" ^ String.concat ";" (List.map string_of_int l) ^ "]"
let each show = List.iter (attempt show)
let l = [ 3; 1; 4; 1; 5 ]
let a = Array.of_list l
let odd n = n land 1 = 1
let loud n = print_int n; n
let table = [ (1, 10); (2, 20); (1, 30) ]
let by_key (a, _) (b, _) = compare a b

let () =
  each list
    List.(
        [ (fun () -> map loud l); (fun () -> init 3 loud); (fun () -> rev_map loud l);
          (fun () -> mapi ( * ) l); (fun () -> filter (fun n -> odd (loud n)) l);
          (fun () -> filteri (fun i _ -> odd i) l); (fun () -> snd (partition odd l));
          (fun () -> concat [ l; []; [ 9 ] ]); (fun () -> concat_map (fun n -> [ n; n ]) l);
          (fun () -> filter_map (fun n -> if n > 2 then Some (-n) else None) l);
          (fun () -> fold_right (fun n rest -> loud n :: rest) l []); (fun () -> map2 ( - ) l (rev l));
          (fun () -> map2 ( + ) l []); (fun () -> sort_uniq Stdlib.compare l); (fun () -> tl []);
          (fun () -> map snd (sort by_key table)); (fun () -> map snd (remove_assoc 1 table));
          (fun () -> merge Stdlib.compare [ 1; 4 ] [ 2; 3 ]); (fun () -> fst (split (combine l l)));
          (fun () -> init (-1) loud); (fun () -> of_seq (Seq.filter odd (to_seq l)));
          (fun () -> snd (fold_left_map (fun sum n -> (sum + n, sum)) 0 l)) ] );
  each string_of_int
    [ (fun () -> List.nth l 4); (fun () -> List.nth l 5); (fun () -> List.nth l (-1));
      (fun () -> List.assoc 1 table); (fun () -> List.assoc 3 table); (fun () -> List.find odd [ 2 ]);
      (fun () -> List.fold_left2 (fun s x y -> s + (x * y)) 0 l l); (fun () -> Option.get None);
      (fun () -> Array.fold_right ( - ) a 0); (fun () -> String.index "banana" 'n');
      (fun () -> String.rindex "banana" 'n'); (fun () -> String.index_from "banana" 5 'b');
      (fun () -> int_of_string "-0x1_F"); (fun () -> int_of_string " 1"); (fun () -> int_of_string "");
      (fun () -> int_of_float (-2.7)); (fun () -> Char.code (Char.chr 256));
      (fun () -> Queue.pop (Queue.create ())); (fun () -> Stack.top (Stack.create ())) ];
  each (fun a -> list (Array.to_list a))
    [ (fun () -> Array.init 3 loud); (fun () -> Array.sub a 1 3); (fun () -> Array.sub a 3 3);
      (fun () -> Array.append a [| 0 |]); (fun () -> Array.concat [ a; [||]; a ]);
      (fun () -> Array.make (-1) 0); (fun () -> Array.mapi ( + ) a);
      (fun () -> let b = Array.copy a in Array.blit b 0 b 1 3; b);
      (fun () -> let b = Array.copy a in Array.fill b 1 2 0; Array.sort compare b; b) ];
  each (fun s -> s)
    [ (fun () -> String.concat "|" (String.split_on_char ',' ",a,,b")); (fun () -> String.sub "abc" 2 2);
      (fun () -> String.trim " \t a b\n"); (fun () -> String.capitalize_ascii "élan vital");
      (fun () -> String.uppercase_ascii "a-z"); (fun () -> String.init 5 (fun i -> Char.chr (65 + loud i)));
      (fun () -> String.of_seq (Seq.map Char.lowercase_ascii (String.to_seq "AbC")));
      (fun () -> let b = Bytes.of_string "cat" in Bytes.set b 0 'b'; Bytes.to_string b);
      (fun () -> let b = Buffer.create 1 in Buffer.add_string b "x"; Buffer.add_char b 'y'; Buffer.contents b) ];
  each string_of_float
    [ (fun () -> sqrt (-1.) |> abs_float); (fun () -> log 0.); (fun () -> exp 1000.); (fun () -> 2. ** -1.);
      (fun () -> -1. /. 0.); (fun () -> mod_float 7.5 2.); (fun () -> Float.round (-2.5));
      (fun () -> ceil 0.2); (fun () -> float_of_string "1e-3"); (fun () -> float_of_string "x");
      (fun () -> 0.1 +. 0.2); (fun () -> 123456789012345.); (fun () -> -0.); (fun () -> - 1.5) ];
  let counts = Hashtbl.create 1 and queue = Queue.create () in
  for i = 1 to 200 do Hashtbl.add counts (i mod 50, "key") i; Queue.add i queue done;
  Hashtbl.remove counts (7, "key");
  Hashtbl.replace counts (7, "key") 0;
  print_endline (list (Hashtbl.find_all counts (7, "key")));
  print_endline (list [ Hashtbl.length counts; Hashtbl.fold (fun _ n sum -> n + sum) counts 0 ]);
  print_int (Queue.take queue);
  print_int (Queue.fold ( + ) 0 queue)
