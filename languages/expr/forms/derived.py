"""The forms that are only macros. None has a type rule or a translation of its own."""

from languages.expr.categories import expr

expr.macro(
    "and",
    """(syntax-rules ()
         ((_) #t)
         ((_ test) (the bool test))
         ((_ test last) (if test (the bool last) #f))
         ((_ test more ...) (if test (and more ...) #f)))""",
    doc="Whether all the operands hold. It stops at the first that does not.",
)
expr.macro(
    "or",
    """(syntax-rules ()
         ((_) #f)
         ((_ test) (the bool test))
         ((_ test last) (if test #t last))
         ((_ test more ...) (if test #t (or more ...))))""",
    doc="Whether any operand holds. It stops at the first that does.",
)
expr.macro(
    "cond",
    """(syntax-rules (else)
         ((_ (else first body ...)) (let () first body ...))
         ((_ (test first body ...)) (if test (let () first body ...)))
         ((_ (test first body ...) clause ...)
          (if test (let () first body ...) (cond clause ...))))""",
    doc="Give the body of the first clause whose test holds. Without an `else`, it must be unit.",
)
expr.macro(
    "when",
    "(syntax-rules () ((_ test first body ...) (if test (let () first body ...))))",
    doc="Evaluate the body, which must be unit, if `test` holds.",
)
expr.macro(
    "unless",
    "(syntax-rules () ((_ test first body ...) (when (not test) first body ...)))",
    doc="Evaluate the body, which must be unit, unless `test` holds.",
)
expr.macro(
    "let*",
    """(syntax-rules ()
         ((_ () body ...) (let () body ...))
         ((_ (first more ...) body ...) (let (first) (let* (more ...) body ...))))""",
    doc="Bind patterns one after another, each in the scope of those before it.",
)
expr.macro(
    "letrec",
    """(syntax-rules ()
         ((_ ((name value) ...) body ...) (let () (define name value) ... (let () body ...))))""",
    doc="Bind variables that are all in scope in their values.",
)
expr.macro(
    "loop",
    """(syntax-rules ()
         ((_ name ((pattern start) ...) first body ...)
          ((letrec ((name (lambda (pattern ...) first body ...))) name) start ...)))""",
    doc="Evaluate a body that may call `name` to go round again. A named `let` is the same.",
)
expr.macro(
    "while",
    "(syntax-rules () ((_ test body ...) (loop again () (when test body ... (again)))))",
    doc="Evaluate the body for as long as `test` holds.",
)
expr.macro(
    "for",
    """(syntax-rules ()
         ((_ (pattern items) first body ...) (each (lambda (pattern) first body ...) items)))""",
    doc="Evaluate the body for each item of a list.",
)
expr.macro(
    "dict",
    "(syntax-rules () ((_ (key value) ...) (dict-of (list key ...) (list value ...))))",
    doc="A dictionary with these keys and values.",
)
expr.macro(
    "array",
    "(syntax-rules () ((_ item ...) (list->array (list item ...))))",
    doc="A new array of these items.",
)
