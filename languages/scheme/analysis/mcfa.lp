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
%
% No rule joins two derived relations that share only a context. The grounder orders joins before
% it knows any sizes, and would take such a pair first, which is a cross product at m = 0.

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
gave(E, C, N) :- operand(E, N, F), returns(F, C).
evaluated(E, C, N + 1) :- evaluated(E, C, N), gave(E, C, N).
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
operator(E, C, V) :- call(E, _, F), value(F, C, V).
applied(E, C) :- ready(E, C), operator(E, C, _).
callee(E, C, L, From) :- ready(E, C), operator(E, C, closure(L, From)).
throws(E, C, G, D) :- ready(E, C), operator(E, C, kont(G, D)).

positional(E) :- call(E, "call", _).
arguments(E, N) :- call(E, "call", _), operand_count(E, N).
arguments(E, 1) :- call(E, "capture", _).
calls(E, C, L, From) :- callee(E, C, L, From), arguments(E, N), lambda(L, N, _).
calls(E, C, L, From) :- callee(E, C, L, From), arguments(E, N), lambda(L, R, _), rest_parameter(L, _), R < N.
enters(E, C, L, From, D) :- calls(E, C, L, From), inner(E, C, D).

binds(X, D, kont(E, C)) :- enters(E, C, L, _, D), call(E, "capture", _), parameter(L, 0, X).
tail(G, D, F, C) :- throws(E, C, G, D), arguments(E, 1), operand(E, 0, F).
value(G, D, kont(E, C)) :- throws(E, C, G, D), call(E, "capture", _).

% Rest arguments: a call has a pair for each position.

list(E, N, k("null", "()")) :- arguments(E, N).
list(E, N, cell("pair", E, N)) :- positional(E), operand(E, N, _).
list(E, 0, cell("pair", E, 0)) :- call(E, "capture", _).
lists(E, C, R) :- calls(E, C, L, _), rest_parameter(L, _), lambda(L, R, _).
lists(E, C, N + 1) :- lists(E, C, N), arguments(E, Total), N < Total.
binds(X, D, V) :- enters(E, _, L, _, D), rest_parameter(L, X), lambda(L, R, _), list(E, R, V).
fills(F, C, field(cell("pair", E, N), "car")) :- lists(E, C, N), operand(E, N, F).
offered(field(cell("pair", E, 0), "car"), kont(E, C)) :- lists(E, C, 0), call(E, "capture", _).
offered(field(cell("pair", E, N), "cdr"), V) :- lists(E, _, N), list(E, N + 1, V).

% A continuation takes any number of values but one in a record.

several(E, C, G, D) :- throws(E, C, G, D), arguments(E, N), N != 1.
lists(E, C, 0) :- several(E, C, _, _), positional(E).
value(G, D, cell("record", E, 0)) :- several(E, _, G, D).
offered(field(cell("record", E, 0), "type"), k("marker", "multiple-values")) :- several(E, _, _, _).
offered(field(cell("record", E, 0), "contents"), V) :- several(E, _, _, _), list(E, 0, V).

% apply: there may be any number of arguments, and each may be any item of the list.

spine(E, C, V) :- call(E, "apply", _), operand(E, 0, F), value(F, C, V).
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
changes(O, C, K, Name, F) :- ready(E, C), changer(E, O, K, Name, F).
fills(F, C, field(cell(K, S, N), Name)) :- changes(O, C, K, Name, F), value(O, C, cell(K, S, N)).
offered(A, V) :- fills(F, C, A), value(F, C, V).
loader(E, O, K, Name) :- operation(E, P), accessor(P, K, Name), operand(E, 0, O).
reads(E, C, field(cell(K, S, N), Name)) :- loader(E, O, K, Name), value(O, C, cell(K, S, N)).

% The other primitives see only the shapes of their operands: constants and kinds.

counts(E) :- operation(E, P), arithmetic(P, _, _).
counts(E) :- operation(E, "eq?").
inspects(E, N, F) :- operand(E, N, F), counts(E).
inspects(E, N, F) :- operand(E, N, F), operation(E, P), predicate(P, _).
given(E, C, N, V) :- inspects(E, N, F), value(F, C, V).
shape(E, C, N, @widen(operand(E, C, N), k(K, T))) :- given(E, C, N, k(K, T)), counts(E), counted(K).
shape(E, C, N, k(K, "")) :- given(E, C, N, k(K, _)), not counts(E), counted(K).
shape(E, C, N, k(K, T)) :- given(E, C, N, k(K, T)), not counted(K).
shape(E, C, N, k(K, "")) :- given(E, C, N, cell(K, _, _)).
shape(E, C, N, k("procedure", "")) :- given(E, C, N, closure(_, _)).
shape(E, C, N, k("procedure", "")) :- given(E, C, N, kont(_, _)).
kind(E, C, N, K) :- shape(E, C, N, k(K, _)).

any("boolean", k("boolean", "#t"); "boolean", k("boolean", "#f"); "void", k("void", "void")).
any(K, k(K, "")) :- counted(K).
any("bytevector", k("bytevector", "")).
value(E, C, V) :- ready(E, C), operation(E, P), opaque(P, K), any(K, V).

tests(E, K) :- operation(E, P), predicate(P, K).
value(E, C, k("boolean", "#t")) :- tests(E, K), kind(E, C, 0, K).
value(E, C, k("boolean", "#f")) :- tests(E, K), kind(E, C, 0, Other), Other != K.

computes(E, P, K, R) :- operation(E, P), arithmetic(P, K, R).
factor(E, C, N, T) :- computes(E, _, K, _), shape(E, C, N, k(K, T)).
folds(E, C, A) :- factor(E, C, 0, A), operand_count(E, 1).
folds(E, C, A, B) :- factor(E, C, 0, A), factor(E, C, 1, B).
value(E, C, @fold(P, A)) :- folds(E, C, A), operation(E, P), A != "".
value(E, C, @fold(P, A, B)) :- folds(E, C, A, B), operation(E, P), A != "", B != "".
unfolded(E, C) :- folds(E, C, "").
unfolded(E, C) :- folds(E, C, "", _).
unfolded(E, C) :- folds(E, C, _, "").
value(E, C, V) :- unfolded(E, C), computes(E, _, _, R), any(R, V).

compared(E, C, N, V) :- shape(E, C, N, V), operation(E, "eq?").
compares(E, C, V, W) :- compared(E, C, 0, V), compared(E, C, 1, W).
inexact(k(K, T)) :- compared(_, _, _, k(K, T)), T = "".
inexact(k("string", T)) :- compared(_, _, _, k("string", T)).
value(E, C, k("boolean", "#t")) :- compares(E, C, V, V).
value(E, C, k("boolean", "#t")) :- compares(E, C, k(K, T), k(K, _)), inexact(k(K, T)).
value(E, C, k("boolean", "#t")) :- compares(E, C, k(K, _), k(K, T)), inexact(k(K, T)).
value(E, C, k("boolean", "#f")) :- compares(E, C, V, W), V != W.
value(E, C, k("boolean", "#f")) :- compares(E, C, V, V), inexact(V).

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
