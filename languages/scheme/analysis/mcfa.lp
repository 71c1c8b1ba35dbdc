% m-CFA as Datalog rules. facts.py gives the input relations, and `m` is the length of a context.
%
% A context is `top`, or c(E, C) for the call or let E in the context C. A value is k(Kind, Text)
% for a constant, k(Kind, "") for any of a kind, cell(Kind, Site, Position), closure(Lambda, C) or
% kont(Call, C). An expression and a context are the paper's continuation address:
%
%   eval(E, C)       E may be evaluated in the context C
%   value(E, C, V)   and may then give V
%   store(A, V)      the address A, which is var(X, C) or field(Cell, Name), may hold V
%
% Three functions lie outside Datalog. @fold does arithmetic on 62 bits. @widen(A, V) is V for the
% first few constants of a kind at A, and then the kind. @tick lets a long run be watched.

eval(E, top) :- program(E).
returns(E, C) :- value(E, C, _).

counted("number"; "char"; "string"; "symbol").
store(A, @widen(A, k(K, T))) :- offered(A, k(K, T)), counted(K).
store(A, k(K, T)) :- offered(A, k(K, T)), not counted(K).
store(A, cell(K, S, P)) :- offered(A, cell(K, S, P)).
store(A, closure(L, C)) :- offered(A, closure(L, C)).
store(A, kont(E, C)) :- offered(A, kont(E, C)).

% Contexts: the innermost m calls and lets.

opens(E, C) :- ready(E, C), let(E, _).
opens(E, C) :- applied(E, C).
inner(E, C, top) :- opens(E, C), m = 0.
inner(E, C, c(E, P)) :- opens(E, C), prefix(C, m - 1, P).
cut(C, m - 1) :- opens(_, C), m > 0.
cut(C, N - 1) :- cut(c(_, C), N), N > 0.
prefix(C, 0, top) :- cut(C, 0).
prefix(top, N, top) :- cut(top, N).
prefix(c(E, C), N, c(E, P)) :- cut(c(E, C), N), prefix(C, N - 1, P).

% Variables. A global, or the box of an assigned variable, has one address.

offered(var(X, top), V) :- binds(X, _, V), shared(X).
offered(var(X, C), V) :- binds(X, C, V), not shared(X).
reads(E, C, var(X, top)) :- eval(E, C), reference(E, X), shared(X).
reads(E, C, var(X, C)) :- eval(E, C), reference(E, X), not shared(X).
value(E, C, V) :- reads(E, C, A), store(A, V).

eval(F, C) :- eval(E, C), assignment(E, _, F).
binds(X, C, V) :- assignment(_, X, F), value(F, C, V).
value(E, C, k("void", "void")) :- assignment(E, _, F), returns(F, C).

% Constants and lambdas.

value(E, C, k(K, T)) :- eval(E, C), constant(E, K, T).
value(E, C, cell(K, E, 0)) :- eval(E, C), quotation(E, K).
value(E, C, closure(E, C)) :- eval(E, C), lambda(E, _, _).
offered(field(cell(H, E, 0), F), k(K, T)) :- quoted_constant(E, H, F, K, T).
offered(field(cell(H, E, 0), F), cell(K, E, 0)) :- quoted_object(E, H, F, K).

% Terms in tail position.

eval(F, D) :- tail(_, _, F, D).
value(E, C, V) :- tail(E, C, F, D), value(F, D, V).

eval(G, C) :- eval(E, C), conditional(E, G, _, _).
tail(E, C, T, C) :- conditional(E, G, T, _), value(G, C, V), V != k("boolean", "#f").
tail(E, C, F, C) :- conditional(E, G, _, F), value(G, C, k("boolean", "#f")).

at(E, C, 0) :- eval(E, C), block(E, _, _).
eval(F, C) :- at(E, C, N), step(E, N, F).
at(E, C, N + 1) :- step(E, N, F), returns(F, C).
defines(F, X) :- definition(E, N, X), step(E, N, F).
defines(F, X) :- procedure_definition(_, _, X, F).
eval(F, C) :- at(E, C, N), procedure_definition(E, N, _, F).
binds(X, C, V) :- defines(F, X), value(F, C, V).
tail(E, C, F, C) :- at(E, C, N), block(E, N, F).

% A let, a call or an operation is ready once each operand has a value.

eval(F, C) :- eval(E, C), operand(E, _, F).
evaluated(E, C, 0) :- eval(E, C), operand_count(E, _).
evaluated(E, C, N + 1) :- evaluated(E, C, N), operand(E, N, F), returns(F, C).
ready(E, C) :- evaluated(E, C, N), operand_count(E, N).

% Entering the lambda or let S, from a closure whose context is From. Closures are flat.

tail(E, C, B, D) :- enters(E, C, S, _, D), lambda(S, _, B).
tail(E, C, B, D) :- enters(E, C, S, _, D), let(S, B).
copies(var(X, From), var(X, D)) :- enters(_, _, S, From, D), From != D, free_variable(S, X).
offered(B, V) :- copies(A, B), store(A, V).
passes(F, C, X, D) :- enters(E, C, S, _, D), positional(E), operand(E, N, F), parameter(S, N, X).
binds(X, D, V) :- passes(F, C, X, D), value(F, C, V).
ticked(@tick()) :- enters(_, _, _, _, _).

positional(E) :- let(E, _).
enters(E, C, E, C, D) :- inner(E, C, D), let(E, _).

% Calls.

eval(F, C) :- eval(E, C), call(E, _, F).
applied(E, C) :- ready(E, C), call(E, _, F), returns(F, C).
callee(E, C, L, From) :- applied(E, C), call(E, _, F), value(F, C, closure(L, From)).
throws(E, C, G, D) :- applied(E, C), call(E, _, F), value(F, C, kont(G, D)).

positional(E) :- call(E, "call", _).
arguments(E, N) :- call(E, "call", _), operand_count(E, N).
arguments(E, 1) :- call(E, "capture", _).
calls(E, C, L, From) :- callee(E, C, L, From), arguments(E, N), lambda(L, N, _).
calls(E, C, L, From) :- callee(E, C, L, From), arguments(E, N), lambda(L, R, _), rest_parameter(L, _), R < N.
enters(E, C, L, From, D) :- calls(E, C, L, From), inner(E, C, D).

binds(X, D, kont(E, C)) :- enters(E, C, L, _, D), call(E, "capture", _), parameter(L, 0, X).
value(G, D, V) :- throws(E, C, G, D), arguments(E, 1), operand(E, 0, F), value(F, C, V).
value(G, D, kont(E, C)) :- throws(E, C, G, D), call(E, "capture", _).

% Rest arguments: a call has a pair for each position.

list(E, N, k("null", "()")) :- arguments(E, N).
list(E, N, cell("pair", E, N)) :- positional(E), operand(E, N, _).
list(E, 0, cell("pair", E, 0)) :- call(E, "capture", _).
lists(E, C, R) :- calls(E, C, L, _), rest_parameter(L, _), lambda(L, R, _).
lists(E, C, N + 1) :- lists(E, C, N), arguments(E, Total), N < Total.
binds(X, D, V) :- enters(E, _, L, _, D), rest_parameter(L, X), lambda(L, R, _), list(E, R, V).
offered(field(cell("pair", E, N), "car"), V) :- lists(E, C, N), operand(E, N, F), value(F, C, V).
offered(field(cell("pair", E, 0), "car"), kont(E, C)) :- lists(E, C, 0), call(E, "capture", _).
offered(field(cell("pair", E, N - 1), "cdr"), V) :- lists(E, C, N), lists(E, C, N - 1), list(E, N, V).

% A continuation takes any number of values but one in a record.

several(E, C, G, D) :- throws(E, C, G, D), arguments(E, N), N != 1.
lists(E, C, 0) :- several(E, C, _, _), positional(E).
value(G, D, cell("record", E, 0)) :- several(E, _, G, D).
offered(field(cell("record", E, 0), "type"), k("marker", "multiple-values")) :- several(E, _, _, _).
offered(field(cell("record", E, 0), "contents"), V) :- several(E, _, _, _), list(E, 0, V).

% apply: there may be any number of arguments, and each may be any item of the list.

spine(E, C, V) :- applied(E, C), call(E, "apply", _), operand(E, 0, F), value(F, C, V).
spine(E, C, V) :- spine(E, C, P), store(field(P, "cdr"), V).
item(E, C, V) :- spine(E, C, P), store(field(P, "car"), V).
has_item(E, C) :- item(E, C, _).
spreads(E, C, L, From, D) :- callee(E, C, L, From), call(E, "apply", _), inner(E, C, D).
enters(E, C, L, From, D) :- spreads(E, C, L, From, D), lambda(L, 0, _).
enters(E, C, L, From, D) :- spreads(E, C, L, From, D), has_item(E, C).
binds(X, D, V) :- spreads(E, C, L, _, D), parameter(L, _, X), item(E, C, V).
value(G, D, V) :- throws(E, C, G, D), item(E, C, V).
several(E, C, G, D) :- throws(E, C, G, D), call(E, "apply", _).

any_list(E, cell("pair", E, 0); E, k("null", "()")) :- call(E, "apply", _).
relists(E, C) :- spreads(E, C, L, _, _), rest_parameter(L, _).
relists(E, C) :- several(E, C, _, _), call(E, "apply", _).
binds(X, D, V) :- spreads(E, _, L, _, D), rest_parameter(L, X), any_list(E, V).
offered(field(cell("pair", E, 0), "car"), V) :- relists(E, C), item(E, C, V).
offered(field(cell("pair", E, 0), "cdr"), V) :- relists(E, _), any_list(E, V).
offered(field(cell("record", E, 0), "contents"), V) :- several(E, _, _, _), any_list(E, V).

% Pairs, vectors and records.

value(E, C, cell(K, E, 0)) :- ready(E, C), operation(E, P), constructor(P, K).
fills(F, C, field(cell(K, E, 0), Name)) :-
    ready(E, C), initializes(E, N, Name), operand(E, N, F), operation(E, P), constructor(P, K).
changer(E, O, K, Name, F) :- operation(E, P), mutator(P, K, Name, N), operand(E, 0, O), operand(E, N, F).
fills(F, C, field(cell(K, S, N), Name)) :- ready(E, C), changer(E, O, K, Name, F), value(O, C, cell(K, S, N)).
offered(A, V) :- fills(F, C, A), value(F, C, V).
loader(E, O, K, Name) :- operation(E, P), accessor(P, K, Name), operand(E, 0, O).
reads(E, C, field(cell(K, S, N), Name)) :- ready(E, C), loader(E, O, K, Name), value(O, C, cell(K, S, N)).

% The other primitives see only the shapes of their operands: constants and kinds.

inspected(F) :- operand(E, _, F), operation(E, P), predicate(P, _).
inspected(F) :- counts(F).
counts(F) :- operand(E, _, F), operation(E, P), arithmetic(P, _, _).
counts(F) :- operand(E, _, F), operation(E, "eq?").
shape(F, C, @widen(operand(F, C), k(K, T))) :- counts(F), value(F, C, k(K, T)), counted(K).
shape(F, C, k(K, T)) :- inspected(F), value(F, C, k(K, T)), not counted(K).
shape(F, C, k(K, "")) :- inspected(F), not counts(F), value(F, C, k(K, _)), counted(K).
shape(F, C, k(K, "")) :- inspected(F), value(F, C, cell(K, _, _)).
shape(F, C, k("procedure", "")) :- inspected(F), value(F, C, closure(_, _)).
shape(F, C, k("procedure", "")) :- inspected(F), value(F, C, kont(_, _)).
kind(F, C, K) :- shape(F, C, k(K, _)).
vague(F, C, K) :- shape(F, C, k(K, "")).

any("boolean", k("boolean", "#t"); "boolean", k("boolean", "#f"); "void", k("void", "void")).
any(K, k(K, "")) :- counted(K).
value(E, C, V) :- ready(E, C), operation(E, P), opaque(P, K), any(K, V).

tester(E, F, K) :- operation(E, P), predicate(P, K), operand(E, 0, F).
value(E, C, k("boolean", "#t")) :- tester(E, F, K), kind(F, C, K).
value(E, C, k("boolean", "#f")) :- tester(E, F, K), kind(F, C, Other), Other != K.

unary(E, P, F, K, R) :- operation(E, P), arithmetic(P, K, R), operand_count(E, 1), operand(E, 0, F).
value(E, C, @fold(P, A)) :- unary(E, P, F, K, _), shape(F, C, k(K, A)), A != "".
value(E, C, V) :- unary(E, _, F, K, R), vague(F, C, K), any(R, V).

binary(E, P, F, G, K, R) :- operation(E, P), arithmetic(P, K, R), operand(E, 0, F), operand(E, 1, G).
value(E, C, @fold(P, A, B)) :-
    binary(E, P, F, G, K, _), shape(F, C, k(K, A)), shape(G, C, k(K, B)), A != "", B != "".
value(E, C, V) :- binary(E, _, F, G, K, R), vague(F, C, K), kind(G, C, K), any(R, V).
value(E, C, V) :- binary(E, _, F, G, K, R), kind(F, C, K), vague(G, C, K), any(R, V).

compares(E, F, G; E, G, F) :- operation(E, "eq?"), operand(E, 0, F), operand(E, 1, G).
inexact(F, C, K) :- vague(F, C, K).
inexact(F, C, "string") :- kind(F, C, "string").
value(E, C, k("boolean", "#t")) :- compares(E, F, G), shape(F, C, V), shape(G, C, V).
value(E, C, k("boolean", "#t")) :- compares(E, F, G), inexact(F, C, K), kind(G, C, K).
value(E, C, k("boolean", "#f")) :- compares(E, F, G), shape(F, C, V), shape(G, C, W), V < W.
value(E, C, k("boolean", "#f")) :- compares(E, F, G), inexact(F, C, _), returns(G, C).

% The answer, with the contexts joined.

seen(F, V) :- call(_, _, F), value(F, _, V).
seen(E, V) :- program(E), value(E, _, V).
seen(X, V) :- store(var(X, _), V).
has_scalar(S, K, T) :- seen(S, k(K, T)).
has_scalar(S, K, "") :- seen(S, cell(K, _, _)).
has_scalar(S, "procedure", "") :- seen(S, kont(_, _)).
has_lambda(S, L) :- seen(S, closure(L, _)).
unreported(E) :- reference(E, _).
unreported(E) :- operation(E, _).
unreported(E) :- constant(E, _, _).
reached(E) :- eval(E, _), not unreported(E).
was_applied(E) :- applied(E, _).
