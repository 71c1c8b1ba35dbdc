;;; The derived forms. One named `form/part` only helps `form`, and programs do not see it.

(define-syntax let/named
  (syntax-rules ()
    ((_ name ((variable value) ...) first body ...)
     ((letrec ((name (lambda (variable ...) first body ...))) name) value ...))))

(define-syntax let* "Bind variables one after another, each in the scope of those before it."
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((variable value)) body ...) (let ((variable value)) body ...))
    ((_ ((variable value) more ...) body ...) (let ((variable value)) (let* (more ...) body ...)))))

(define-syntax letrec* "Bind variables that are all in scope in their values, in order."
  (syntax-rules ()
    ((_ ((variable value) ...) body ...) (let () (define variable value) ... (let () body ...)))))

(define-syntax letrec "The same as `letrec*`."
  (syntax-rules ()
    ((_ ((variable value) ...) body ...) (letrec* ((variable value) ...) body ...))))

(define-syntax and "The first operand that is #f, or else the last."
  (syntax-rules ()
    ((_) #t)
    ((_ test) test)
    ((_ test more ...) (if test (and more ...) #f))))

(define-syntax or "The first operand that is not #f."
  (syntax-rules ()
    ((_) #f)
    ((_ test) test)
    ((_ test more ...) (let ((value test)) (if value value (or more ...))))))

(define-syntax when "Evaluate the body unless `test` is #f."
  (syntax-rules ()
    ((_ test first body ...) (if test (begin first body ...)))))

(define-syntax unless "Evaluate the body if `test` is #f."
  (syntax-rules ()
    ((_ test first body ...) (if test (begin) (begin first body ...)))))

(define-syntax cond "Take the first clause whose test is not #f. `=>` passes the test's value on."
  (syntax-rules (else =>)
    ((_) (if #f #f))
    ((_ (else first body ...)) (begin first body ...))
    ((_ (test => receiver) clause ...)
     (let ((value test)) (if value (receiver value) (cond clause ...))))
    ((_ (test) clause ...) (or test (cond clause ...)))
    ((_ (test body ...) clause ...) (if test (begin body ...) (cond clause ...)))))

(define-syntax case "Take the first clause that lists a datum `eqv?` to the key."
  (syntax-rules ()
    ((_ key (data first body ...) ...)
     (let ((value key)) (case/clauses value (data first body ...) ...)))))

(define-syntax case/clauses
  (syntax-rules (else =>)
    ((_ value) (begin))
    ((_ value (else => receiver)) (receiver value))
    ((_ value (else body ...)) (begin body ...))
    ((_ value ((datum ...) => receiver) clause ...)
     (case/clauses value ((datum ...) (receiver value)) clause ...))
    ((_ value ((datum ...) body ...) clause ...)
     (if (case/one-of? value datum ...) (begin body ...) (case/clauses value clause ...)))))

(define-syntax case/one-of?
  (syntax-rules ()
    ((_ value) #f)
    ((_ value datum more ...) (if (eqv? value 'datum) #t (case/one-of? value more ...)))))

(define-syntax do "Step the variables until `test` holds, and then give the results' last."
  (syntax-rules ()
    ((_ ((variable start step ...) ...) (test result ...) body ...)
     (let loop ((variable start) ...)
       (if test
           (begin result ...)
           (begin body ... (loop (do/step variable step ...) ...)))))))

(define-syntax do/step
  (syntax-rules ()
    ((_ variable) variable)
    ((_ variable step) step)))

(define-syntax delay "A promise, which `force` evaluates at most once."
  (syntax-rules ()
    ((_ expression) (%promise #f (lambda () (%promise #t expression))))))

(define-syntax delay-force "A promise of what another promise gives. A chain takes no space."
  (syntax-rules ()
    ((_ expression) (%promise #f (lambda () expression)))))

(define-syntax quasiquote "Quote a datum, but for the parts marked with `,` or `,@`."
  (syntax-rules ()
    ((_ datum) (quasiquote/at datum ()))))

;; The second operand is as long as the quasiquotations are nested.
(define-syntax quasiquote/at
  (syntax-rules (quasiquote unquote unquote-splicing)
    ((_ (unquote value) ()) value)
    ((_ (unquote datum) (_ . depth)) (list 'unquote (quasiquote/at datum depth)))
    ((_ (quasiquote datum) depth) (list 'quasiquote (quasiquote/at datum (inner . depth))))
    ((_ ((unquote-splicing items)) ()) items)
    ((_ ((unquote-splicing items) . more) ()) (append items (quasiquote/at more ())))
    ((_ (unquote-splicing datum) (_ . depth))
     (cons 'unquote-splicing (quasiquote/at (datum) depth)))
    ((_ (unquote . data) (_ . depth)) (cons 'unquote (quasiquote/at data depth)))
    ((_ (first . more) depth) (cons (quasiquote/at first depth) (quasiquote/at more depth)))
    ((_ #(item ...) depth) (list->vector (quasiquote/at (item ...) depth)))
    ((_ datum depth) 'datum)))

(define-syntax let*-values "Bind the values of each expression in turn."
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((formals value) more ...) body ...)
     (call-with-values (lambda () value) (lambda formals (let*-values (more ...) body ...))))))

(define-syntax let-values "Bind the values of each expression."
  (syntax-rules ()
    ((_ ((formals value) ...) body ...) (let-values/produce ((formals value) ...) () body ...))))

(define-syntax let-values/produce
  (syntax-rules ()
    ((_ () bindings body ...) (let*-values bindings body ...))
    ((_ ((formals value) more ...) (binding ...) body ...)
     (let ((produced value))
       (let-values/produce (more ...) (binding ... (formals produced)) body ...)))))

(define-syntax define-values "Define a variable for each of an expression's values."
  (syntax-rules ()
    ((_ (variable ...) value)
     (define-values/each (call-with-values (lambda () value)
                           (lambda (variable ...) (list variable ...)))
       variable ...))
    ((_ (variable ... . rest) value)
     (define-values/each (call-with-values (lambda () value)
                     (lambda (variable ... . rest) (list variable ... rest)))
       variable ... rest))))

(define-syntax define-values/each
  (syntax-rules ()
    ((_ items) (define unused items))
    ((_ items variable more ...)
     (begin (define all items)
            (define variable (car all))
            (define-values/each (cdr all) more ...)))))

(define-syntax case-lambda "A procedure that takes the first clause whose formals fit the call."
  (syntax-rules ()
    ((_ (formals body ...) ...)
     (lambda arguments
       (cond ((case-lambda/fits? formals arguments) (apply (lambda formals body ...) arguments))
             ...
             (else (%refuse "no clause of this `case-lambda` takes so many arguments")))))))

(define-syntax case-lambda/fits?
  (syntax-rules ()
    ((_ () arguments) (null? arguments))
    ((_ (first . more) arguments) (and (pair? arguments) (case-lambda/fits? more (cdr arguments))))
    ((_ rest arguments) #t)))

(define-syntax parameterize "Give parameters other values for as long as control is in the body."
  (syntax-rules ()
    ((_ ((parameter value) ...) first body ...)
     (%parameterize (list (%binding parameter value) ...) (lambda () first body ...)))))

(define-syntax guard "Evaluate the body. If it raises an object, take the first clause to apply."
  (syntax-rules ()
    ((_ (variable clause ...) first body ...)
     (%guard (lambda () first body ...) (lambda (variable) (guard/clauses clause ...))))))

(define-syntax guard/clauses
  (syntax-rules (else =>)
    ((_) #f)
    ((_ (else first body ...)) (lambda () first body ...))
    ((_ (test => receiver) clause ...)
     (let ((value test)) (if value (lambda () (receiver value)) (guard/clauses clause ...))))
    ((_ (test) clause ...)
     (let ((value test)) (if value (lambda () value) (guard/clauses clause ...))))
    ((_ (test body ...) clause ...) (if test (lambda () body ...) (guard/clauses clause ...)))))

(define-syntax define-record-type "Define a type, its constructor, predicate and accessors."
  (syntax-rules ()
    ((_ type (constructor argument ...) predicate (field accessor ...) ...)
     (begin
       (define type (list 'type))
       (define constructor
         (let ((field #f) ...) (lambda (argument ...) (%record type (%slots field ...)))))
       (define (predicate object) (%instance? object type))
       (define-record-type/fields type 0 (accessor ...) ...)))))

(define-syntax define-record-type/fields
  (syntax-rules ()
    ((_ type index) (begin))
    ((_ type index (getter) more ...)
     (begin (define (getter record)
              (%slot (define-record-type/contents getter type record) index))
            (define-record-type/fields type (%+ index 1) more ...)))
    ((_ type index (getter setter) more ...)
     (begin (define (setter record value)
              (%set-slot! (define-record-type/contents setter type record) index value))
            (define-record-type/fields type index (getter) more ...)))))

(define-syntax define-record-type/contents
  (syntax-rules ()
    ((_ accessor type record)
     (if (%instance? record type)
         (%record-contents record)
         (%refuse "`" 'accessor "` needs a record of the type `" 'type "`")))))
