(* Floats in a loop and in arrays: the Mandelbrot set, and a product of matrices. *)
let escapes cx cy =
  let rec go x y n =
    if n = 200 || x *. x +. y *. y > 4. then n else go (x *. x -. y *. y +. cx) (2. *. x *. y +. cy) (n + 1)
  in
  go 0. 0. 0

let () =
  let total = ref 0 in
  for i = 0 to 699 do
    for j = 0 to 699 do
      total := !total + escapes (float i /. 280. -. 2.) (float j /. 280. -. 1.25)
    done
  done;
  print_int !total; print_newline ();
  let size = 300 in
  let a = Array.init size (fun i -> Array.init size (fun j -> float (i - j) /. 7.)) in
  let sum = ref 0. in
  for i = 0 to size - 1 do
    for j = 0 to size - 1 do
      for k = 0 to size - 1 do sum := !sum +. a.(i).(k) *. a.(k).(j) done
    done
  done;
  print_float !sum; print_newline ()
