(* What every program sees. An external is Python, in which {0} is the first operand. *)

type 'a option = None | Some of 'a
type ('a, 'b) result = Ok of 'a | Error of 'b
type 'a lazy_t = { mutable suspended_value : unit -> 'a }
type bytes
type 'a ref = { mutable contents : 'a }

exception Not_found
exception Exit
exception End_of_file
exception Assert_failure of (string * int * int)

external raise : exn -> 'a = "throw"
external failwith : string -> 'a = "throw((FAILURE, {0}))"
external invalid_arg : string -> 'a = "throw((INVALID_ARGUMENT, {0}))"

(* The first of two is for operands that are known to be numbers, strings or the like. *)
external ( = ) : 'a -> 'a -> bool = "{0} == {1}" "order({0}, {1}) == 0"
external ( <> ) : 'a -> 'a -> bool = "{0} != {1}" "order({0}, {1}) != 0"
external ( < ) : 'a -> 'a -> bool = "{0} < {1}" "order({0}, {1}) < 0"
external ( > ) : 'a -> 'a -> bool = "{0} > {1}" "order({0}, {1}) > 0"
external ( <= ) : 'a -> 'a -> bool = "{0} <= {1}" "order({0}, {1}) <= 0"
external ( >= ) : 'a -> 'a -> bool = "{0} >= {1}" "order({0}, {1}) >= 0"
external ( == ) : 'a -> 'a -> bool =
  "id({0}) == id({1}) or (type({0}) is int or type({0}) is tuple and len({0}) < 2) and {0} == {1}"
external compare : 'a -> 'a -> int = "order({0}, {1}, True)"
external min : 'a -> 'a -> 'a = "{0} if {0} <= {1} else {1}" "{0} if order({0}, {1}) <= 0 else {1}"
external max : 'a -> 'a -> 'a = "{0} if {0} >= {1} else {1}" "{0} if order({0}, {1}) >= 0 else {1}"

external not : bool -> bool = "not {0}"
external ( && ) : bool -> bool -> bool = "{0} & {1}"
external ( || ) : bool -> bool -> bool = "{0} | {1}"

external ( ~- ) : int -> int = "-{0}"
external succ : int -> int = "{0} + 1"
external pred : int -> int = "{0} - 1"
external abs : int -> int = "abs"
external ( + ) : int -> int -> int = "{0} + {1}"
external ( - ) : int -> int -> int = "{0} - {1}"
external ( * ) : int -> int -> int = "{0} * {1}"
external ( / ) : int -> int -> int = "{0} // {1} if ({0} < 0) == ({1} < 0) else -(-{0} // {1})"
external ( mod ) : int -> int -> int = "{0} % {1} if ({0} < 0) == ({1} < 0) else -(-{0} % {1})"
external ( land ) : int -> int -> int = "{0} & {1}"
external ( lor ) : int -> int -> int = "{0} | {1}"
external ( lxor ) : int -> int -> int = "{0} ^ {1}"
external lnot : int -> int = "~{0}"
external ( lsl ) : int -> int -> int = "{0} << {1} % 64"
external ( asr ) : int -> int -> int = "{0} >> {1} % 64"
external ( lsr ) : int -> int -> int = "({0} if {0} >= 0 or not {1} else {0} % 2**63) >> {1} % 64"
external max_int : int = "2**62 - 1"
external min_int : int = "-(2**62)"

external ( ~-. ) : float -> float = "-{0}"
external ( +. ) : float -> float -> float = "{0} + {1}"
external ( -. ) : float -> float -> float = "{0} - {1}"
external ( *. ) : float -> float -> float = "{0} * {1}"
external ( /. ) : float -> float -> float = "{0} / {1} if {1} else {0} * math.copysign(1e999, {1})"
external ( ** ) : float -> float -> float = "ieee(math.pow, {0}, {1}) if {0} or {1} >= 0 else math.inf"
external sqrt : float -> float = "ieee(math.sqrt, {0})"
external exp : float -> float = "ieee(math.exp, {0})"
external log : float -> float = "ieee(math.log, {0}) if {0} else -math.inf"
external log10 : float -> float = "ieee(math.log10, {0}) if {0} else -math.inf"
external sin : float -> float = "ieee(math.sin, {0})"
external cos : float -> float = "ieee(math.cos, {0})"
external tan : float -> float = "ieee(math.tan, {0})"
external asin : float -> float = "ieee(math.asin, {0})"
external acos : float -> float = "ieee(math.acos, {0})"
external atan : float -> float = "math.atan({0})"
external atan2 : float -> float -> float = "math.atan2({0}, {1})"
external hypot : float -> float -> float = "math.hypot({0}, {1})"
external floor : float -> float = "{0} // 1 if math.isfinite({0}) else {0}"
external ceil : float -> float = "-(-{0} // 1) if math.isfinite({0}) else {0}"
external abs_float : float -> float = "abs"
external mod_float : float -> float -> float = "ieee(math.fmod, {0}, {1})"
external float : int -> float = "float"
external float_of_int : int -> float = "float"
external truncate : float -> int = "int({0}) if math.isfinite({0}) else 0"
external int_of_float : float -> int = "int({0}) if math.isfinite({0}) else 0"
external infinity : float = "math.inf"
external neg_infinity : float = "-math.inf"
external nan : float = "math.nan"
external max_float : float = "1.7976931348623157e308"
external min_float : float = "2.0**-1022"
external epsilon_float : float = "2.0**-52"

external ( ^ ) : string -> string -> string = "{0} + {1}"
external int_of_char : char -> int = "ord"
external char_of_int : int -> char =
  "chr({0}) if 0 <= {0} < 256 else throw((INVALID_ARGUMENT, 'char_of_int'))"
external string_of_int : int -> string = "digits"
external string_of_bool : bool -> string = "'true' if {0} else 'false'"
external string_of_float : float -> string =
  "'%.12g' % {0} + '.' * ('%.12g' % abs({0})).isdigit()"
external int_of_string : string -> int = "integer"
external float_of_string : string -> float = "float"

external ignore : 'a -> unit = "()"
external fst : 'a * 'b -> 'a = "{0}[0]"
external snd : 'a * 'b -> 'b = "{0}[1]"
external ( ! ) : 'a ref -> 'a = "{0}.contents.value"
external ( := ) : 'a ref -> 'a -> unit = "{0}.contents.value = {1}"
external incr : int ref -> unit = "{0}.contents.value = {0}.contents.value + 1"
external decr : int ref -> unit = "{0}.contents.value = {0}.contents.value - 1"

let ref value = { contents = value }
let ( != ) a b = not (a == b)
let ( |> ) x f = f x
let ( @@ ) f x = f x

let ( @ ) front back =
  let rec onto tail = function [] -> tail | x :: rest -> onto (x :: tail) rest in
  onto back (onto [] front)

let bool_of_string = function
  | "true" -> true
  | "false" -> false
  | _ -> invalid_arg "bool_of_string"

let int_of_string text = try int_of_string text with Invalid_argument _ -> failwith "int_of_string"
let float_of_string text = try float_of_string text with Invalid_argument _ -> failwith "float_of_string"
let int_of_string_opt text = try Some (int_of_string text) with Failure _ -> None
let float_of_string_opt text = try Some (float_of_string text) with Failure _ -> None

(* Input and output. Nothing is buffered. *)

type in_channel
type out_channel

external stdin : in_channel = "0"
external stdout : out_channel = "1"
external stderr : out_channel = "2"
external flush : out_channel -> unit = "()"
external exit : int -> 'a = "stop"

external print_string : string -> unit =
  "write({0}.encode('latin-1').decode(errors='surrogateescape'))"
external print_char : char -> unit = "write({0}.encode('latin-1').decode(errors='surrogateescape'))"
external print_int : int -> unit = "write(digits({0}))"
external prerr_string : string -> unit =
  "print({0}.encode('latin-1').decode(errors='replace'), end='', file=sys.stderr) or ()"
external input_line : in_channel -> string = "read_line().decode('latin-1')"
external _without_line_end : string -> string = "{0}.removesuffix(chr(10))"

let print_float x = print_string (string_of_float x)
let print_endline line = print_string (line ^ "\n")
let print_newline () = print_string "\n"
let prerr_endline line = prerr_string (line ^ "\n")
let prerr_newline () = prerr_string "\n"
let output_string channel text = if channel = stdout then print_string text else prerr_string text

let input_line channel =
  match input_line channel with "" -> raise End_of_file | line -> _without_line_end line

let read_line () = input_line stdin
let read_int () = int_of_string (read_line ())
let read_float () = float_of_string (read_line ())
