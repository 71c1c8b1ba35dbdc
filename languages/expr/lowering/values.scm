;;; The values of `expr` in Scheme, and its exceptions. These files are written as Scheme's library
;;; is. `%expr:name` is a primitive, and `%expr:name:int` the same for a first operand of that type.
;;;
;;; Numbers, booleans, strings, lists and functions are Scheme's own, and unit is void. An option is
;;; the symbol `none` or else its value, unless that could be taken for `none`. A constructor with
;;; no operands is its tag. Anything else is a vector of a tag and some parts:
;;;
;;;   tuple, cell, some     the parts
;;;   array, dict           a vector of the items; a list of tuples, the oldest first
;;;   |Name 2|              the operands of a constructor, which has this place in its type
;;;   |name - x y|          the fields of a record

(define-inline (%tag x) (%slot x 0))
(define-inline (%tagged? x tag) (and (vector? x) (eq? (%tag x) tag)))
(define-inline (%tuple a b) (%slots 'tuple a b))
(define (%tag-words tag) (%expr:split (%symbol->string tag) " "))

(define-inline (%some x) (if (or (eq? x 'none) (%tagged? x 'some)) (%slots 'some x) x))
(define-inline (%unwrap-option x) (if (%tagged? x 'some) (%slot x 1) x))
(define-inline (%expr:none? x) (eq? x 'none))
(define-inline (%expr:some? x) (not (eq? x 'none)))
(define-inline (%expr:or-else x default) (if (eq? x 'none) default (%unwrap-option x)))
(define-inline (%expr:unwrap x) (if (eq? x 'none) (%raise '|NotFound -4|) (%unwrap-option x)))

(define-inline (%expr:cell x) (%slots 'cell x))
(define-inline (%expr:cell-get cell) (%slot cell 1))
(define-inline (%expr:cell-set! cell x) (%set-slot! cell 1 x))
(define-inline (%expr:not x) (not x))

;;; Records whose type is not known.

(define (%any-part x)
  (cond ((%any-boolean) (%slot x 1)) ((%any-boolean) (%slot x 2)) ((%any-boolean) (%slot x 3))
        ((%any-boolean) (%slot x 4)) ((%any-boolean) (%slot x 5)) ((%any-boolean) (%slot x 6))
        ((%any-boolean) (%slot x 7)) (else (%slot x 8))))
(define (%field-index record label)
  (%- (%length record) (length (member label (cddr (%tag-words (%tag record)))))))
(define-opaque (%field record label) (%any-part record) (%ref record (%field-index record label)))
(define-opaque (%with-field record label value)
  (if (%any-boolean) record (%slots (%tag record) value value value value value value value value))
  (define copy (vector-copy record))
  (%set! copy (%field-index record label) value)
  copy)

;;; Exceptions. `%catcher` leaves the body of the innermost `try`.

(define %catcher #f)
(define-inline (%catch-with escape) (set! %catcher escape))
(define-inline (%open-try) (%expect-exceptions) %catcher)
(define (%throw exception) (if %catcher (%catcher exception) (%unhandled exception)))
(define (%rethrow exception place) (%set-caller! place) (%throw exception))
;; It says that control does not come back, which keeps the code around it in one piece.
(define-inline (%raise exception) (%throw exception) (%raise-message))

(define-inline (%invalid text) (%raise (%slots '|InvalidArgument -5| text)))
(define-inline (%by-zero) (%raise '|DivisionByZero -2|))
(define-inline (%out-of-range) (%raise '|OutOfRange -3|))
(define-inline (%expr:raise exception) (%enable 'exceptions) (%raise exception))
(define-inline (%expr:fail text) (%raise (%slots '|Failure -1| text)))

;; Tells the analysis of the exceptions that opaque procedures raise.
(define-opaque (%expect-exceptions)
  (cond ((%any-boolean) (%invalid (%any-string))) ((%any-boolean) (%by-zero))
        ((%any-boolean) (%out-of-range)) (else %void))
  %void)

(define-opaque (%unhandled exception) (%raise-message)
  (%emit-text (%complaint exception) #f)
  (%raise-message))

(define (%complaint exception)
  (case (if (vector? exception) (%tag exception) exception)
    ((|Failure -1| |InvalidArgument -5|) (%slot exception 1))
    ((|DivisionByZero -2|) "division by zero")
    ((|OutOfRange -3|) "the index is out of range")
    ((|NotFound -4|) "the dictionary has no such key")
    ((|NoMatch -6|) "no pattern matches the value")
    (else (%exception-text exception))))
(define (%exception-text exception) "")
(define-with exceptions (%exception-text exception)
  (string-append "nothing handles `" (%expr:show exception) "`"))

;;; Equality and order.

;; The values directly inside another, as a list.
(define (%parts x)
  (cond ((not (vector? x)) x)
        ((eq? (%tag x) 'array) (vector->list (%slot x 1)))
        ((eq? (%tag x) 'dict) (%slot x 1))
        (else (vector->list x 1))))

(define-opaque (%expr:= a b) (%any-boolean)
  (cond ((number? a) (and (number? b) (= a b)))
        ((eq? a b) #t)
        ((string? a) (and (string? b) (string=? a b)))
        ((pair? a) (and (pair? b) (%expr:= (car a) (car b)) (%expr:= (cdr a) (cdr b))))
        ((not (and (vector? a) (vector? b) (eq? (%tag a) (%tag b)))) #f)
        ((eq? (%tag a) 'dict)
         (and (eq? (length (%parts a)) (length (%parts b)))
              (%expr:all? (lambda (entry)
                            (define other (%entry b (%slot entry 1)))
                            (and other (%expr:= entry other)))
                          (%parts a))))
        (else (%expr:= (%parts a) (%parts b)))))
(define-inline (%expr:!= a b) (not (%expr:= a b)))

(define (%rank tag)
  (define digits (string->list (cadr (%tag-words tag))))
  (define (size digits n)
    (if (null? digits) n (size (cdr digits) (%+ (%* n 10) (%- (char->integer (car digits)) 48)))))
  (if (eq? (car digits) #\-) (%- 0 (size (cdr digits) 0)) (size digits 0)))
(define (%sign-of n) (cond ((%< n 0) -1) ((%< 0 n) 1) (else 0)))

;; -1, 0 or 1; or 2 where a NaN decides.
(define-opaque (%order a b) (%any-number)
  (define (tag x) (if (vector? x) (%tag x) x))
  (define (first x) (or (eq? x 'none) (%tagged? x 'some) (null? x) (not x)))
  (cond ((procedure? a) (%invalid "functions cannot be compared"))
        ((and (number? a) (number? b)) (%compare a b))
        ((and (string? a) (string? b)) (%sign-of (%compare-text a b)))
        ((and (pair? a) (pair? b))
         (let ((found (%order (car a) (car b)))) (if (eq? found 0) (%order (cdr a) (cdr b)) found)))
        ((eq? (tag a) (tag b)) (if (vector? a) (%order (%parts a) (%parts b)) 0))
        ((eq? b 'none) 1)
        ((first a) -1)
        ((first b) 1)
        (else (%sign-of (%- (%rank (tag a)) (%rank (tag b)))))))

(define-inline (%expr:compare a b) (let ((found (%order a b))) (if (eq? found 2) 1 found)))
(define-inline (%expr:< a b) (eq? (%order a b) -1))
(define-inline (%expr:> a b) (eq? (%order a b) 1))
(define-inline (%expr:<= a b) (%<= (%order a b) 0))
(define-inline (%expr:>= a b) (%<= (%order b a) 0))
(define-inline (%expr:min a b) (if (%expr:< b a) b a))
(define-inline (%expr:max a b) (if (%expr:> b a) b a))
(define-inline (%expr:=:string:string a b) (string=? a b))
(define-inline (%expr:=:bool:bool a b) (eq? a b))

;;; Values as text.

(define-inline (%expr:show:int n) (number->string n))
(define-inline (%expr:show:bool x) (if x "#t" "#f"))
(define-opaque (%expr:show:float x) (%any-string) (%float-text x))

;; As Python writes a float.
(define-with floats (%float-text x)
  (cond ((nan? x) "nan")
        ((%< (%flonum-high x) 0) (string-append "-" (%float-text (%fl* -1.0 x))))
        ((infinite? x) "inf")
        ((%fl= x 0.0) "0.0")
        (else
         (let* ((found (%shortest-digits x)) (point (car found)) (digits (cdr found)))
           (if (and (%< -4 point) (%<= point 16))
               (list->string (%with-point digits point '()))
               (%scientific digits (%- point 1)))))))
(define (%scientific digits exponent)
  (define size (if (%< exponent 0) (%- 0 exponent) exponent))
  (string-append (list->string (if (null? (cdr digits)) digits (%with-point digits 1 '())))
                 (if (%< exponent 0) "e-" "e+")
                 (if (%< size 10) "0" "")
                 (number->string size)))

(define (%printable? char)
  (if (%ascii? char)
      (%between? #\space char #\~)
      (or (%listed? %printable-runs char) (%between? #\xE0100 char #\xE01EF))))

(define-opaque (%expr:show:string text) (%any-string)
  (define (escaped char after)
    (define letter
      (assq char '((#\alarm . #\a) (#\backspace . #\b) (#\xC . #\f) (#\newline . #\n)
                   (#\return . #\r) (#\tab . #\t) (#\" . #\") (#\\ . #\\))))
    (cond (letter (cons #\\ (cons (cdr letter) after)))
          ((%printable? char) (cons char after))
          (else (cons #\\ (cons #\x (%fixnum-numeral (char->integer char) 16 (cons #\; after)))))))
  (do ((at (string-length text) (%- at 1))
       (chars '(#\") (escaped (string-ref text (%- at 1)) chars)))
      ((eq? at 0) (list->string (cons #\" chars)))))

(define-opaque (%expr:show whole) (%any-string)
  (define (form words) (string-append "(" (%expr:join " " words) ")"))
  (let show ((x whole) (around '()))
    (define (each values) (map (lambda (part) (show part (cons x around))) values))
    (cond ((%flonum? x) (%float-text x))
          ((number? x) (number->string x))
          ((boolean? x) (%expr:show:bool x))
          ((string? x) (%expr:show:string x))
          ((symbol? x) (car (%tag-words x)))
          ((procedure? x) "<function>")
          ((or (pair? x) (null? x)) (form (cons "list" (each x))))
          ((not (vector? x)) "(tuple)")
          ((and (memq (%tag x) '(cell array)) (memq x around)) "...")
          ((eq? (%tag x) 'array) (form (cons "list" (each (%parts x)))))
          ((eq? (%tag x) 'dict)
           (form (cons "dict" (map (lambda (entry) (form (each (%parts entry)))) (%parts x)))))
          (else
           (let ((words (%tag-words (%tag x))) (parts (each (%parts x))))
             (form (cons (car words)
                         (if (and (pair? (cdr words)) (string=? (cadr words) "-"))
                             (map (lambda (label part) (form (list label part))) (cddr words) parts)
                             parts))))))))

(define-inline (%expr:string x) (if (string? x) x (%expr:show x)))
(define-inline (%expr:string:string x) x)
(define-inline (%expr:string:int n) (number->string n))
(define-inline (%expr:string:float x) (%expr:show:float x))

(define-opaque (%expr:write-string text) %void (%emit-text text #t) %void)
(define-inline (%expr:newline) (%put-byte 10))
(define-inline (%expr:display x) (%expr:write-string (%expr:string x)))
(define-inline (%expr:display:string text) (%expr:write-string text))
(define-inline (%expr:display:int n) (%expr:write-string (number->string n)))
(define-inline (%expr:print x) (%expr:display x) (%put-byte 10))
(define-inline (%expr:print:string text) (%expr:write-string text) (%put-byte 10))
(define-inline (%expr:print:int n) (%expr:print:string (number->string n)))
(define-inline (%expr:print:float x) (%expr:print:string (%expr:show:float x)))
