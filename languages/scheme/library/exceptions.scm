;;; Exceptions. In a program that has handlers, a failed check of compiled code calls `%failed`.

;; Innermost first.
(define %handlers '())

(define-inline (%with-handlers handlers thunk)
  (define outer %handlers)
  (set! %handlers handlers)
  (define result (thunk))
  (set! %handlers outer)
  result)

;; Tells the analysis that any handler may be given a run-time error.
(define-opaque (%expect-failures) (if (%any-boolean) (%signal (%any-symbol) (%any-string))) %void)

(define (with-exception-handler handler thunk)
  (%enable 'handlers)
  (%expect-failures)
  (unless (procedure? handler) (%fail "the handler is not a procedure"))
  (%with-handlers (cons handler %handlers) thunk))

;; `select` tries the clauses, and gives a thunk for the one that applies. It runs where the `guard`
;; is as far as `dynamic-wind` can tell, but the stack is kept until a clause is chosen. So there is
;; no continuation to copy, and one to go back to if none is.
(define (%guard body select)
  (%enable 'handlers)
  (%expect-failures)
  (define winders %winders)
  (define handlers %handlers)
  ((%call/ec
    (lambda (escape)
      (define (handler condition)
        (define inner %winders)
        (%rewind winders)
        (set! %handlers handlers)
        (define chosen (select condition))
        (if chosen (escape chosen))
        (%rewind inner)
        (set! %handlers handlers)
        (raise-continuable condition))
      (define result (%with-handlers (cons handler handlers) body))
      (lambda () result)))))

(define (raise-continuable condition)
  (define handlers %handlers)
  (if (null? handlers) (%uncaught condition))
  (set! %handlers (cdr handlers))
  (define result ((car handlers) condition))
  (set! %handlers handlers)
  result)

(define (raise condition) (%uncaught condition))
(define-with handlers (raise condition)
  (define handlers %handlers)
  (if (null? handlers) (%uncaught condition))
  (set! %handlers (cdr handlers))
  ((car handlers) condition)
  (raise (%error 'error "a handler returned, but the program cannot go on from" (list condition))))

;; An error object holds ((kind . the call to blame) message . irritants).
(define-inline (%error kind message irritants)
  (%record %error-type (cons (cons kind (%caller)) (cons message irritants))))
(define (error message . irritants) (raise (%error 'error message irritants)))
(define (%signal kind message) (raise (%error kind message '())))
(define (%failed message) (%signal 'error message))
(define (%failed-at before n after) (%failed (string-append before (number->string n) after)))

(define (error-object? x) (%instance? x %error-type))
(define (%error-parts x)
  (if (error-object? x) (%record-contents x) (%fail "the argument is not an error object")))
(define (error-object-message x) (cadr (%error-parts x)))
(define (error-object-irritants x) (cddr (%error-parts x)))
(define (read-error? x) (and (error-object? x) (eq? (caar (%error-parts x)) 'read)))
(define (file-error? x) (and (error-object? x) (eq? (caar (%error-parts x)) 'file)))

(define-opaque (%uncaught condition) (%raise-message)
  (cond ((error-object? condition)
         (%set-caller! (cdar (%record-contents condition)))
         (%describe-error condition #f))
        (else (%emit-text "uncaught exception: " #f) (%write condition #f)))
  (%raise-message))

(define (%describe-error condition sink)
  (%display (cadr (%record-contents condition)) sink)
  (do ((irritants (cddr (%record-contents condition)) (cdr irritants))) ((null? irritants))
    (%emit-char #\space sink)
    (%write (car irritants) sink)))
