;;; Procedures that call procedures, multiple values, continuations, parameters and promises.

(define-inline (apply/2 procedure arguments) (%apply procedure arguments))
(define (apply procedure first . others)
  (%apply procedure
          (let spread ((first first) (others others))
            (if (null? others) first (cons first (spread (car others) (cdr others)))))))

(define (map/2 procedure items)
  (if (null? items) '() (cons (procedure (car items)) (map procedure (cdr items)))))
(define (map/3 procedure as bs)
  (if (or (null? as) (null? bs))
      '()
      (cons (procedure (car as) (car bs)) (map procedure (cdr as) (cdr bs)))))
(define (map procedure items . others)
  (let next ((lists (cons items others)))
    (if (memq '() lists) '() (cons (apply procedure (%cars lists)) (next (%cdrs lists))))))

(define (for-each/2 procedure items)
  (do ((items items (cdr items))) ((null? items)) (procedure (car items))))
(define (for-each procedure items . others)
  (do ((lists (cons items others) (%cdrs lists))) ((memq '() lists) %void)
    (apply procedure (%cars lists))))

(define (%cars lists) (if (null? lists) '() (cons (caar lists) (%cars (cdr lists)))))
(define (%cdrs lists) (if (null? lists) '() (cons (cdar lists) (%cdrs (cdr lists)))))

(define (vector-map/2 procedure items) (list->vector (map procedure (vector->list items))))
(define (vector-map procedure . vectors)
  (list->vector (apply map procedure (map vector->list vectors))))
(define (vector-for-each/2 procedure items) (for-each procedure (vector->list items)))
(define (vector-for-each procedure . vectors) (apply for-each procedure (map vector->list vectors)))
(define (string-map/2 procedure text) (list->string (map procedure (string->list text))))
(define (string-map procedure . texts)
  (list->string (apply map procedure (map string->list texts))))
(define (string-for-each/2 procedure text) (for-each procedure (string->list text)))
(define (string-for-each procedure . texts) (apply for-each procedure (map string->list texts)))

(define-inline (%instance? object type) (and (%record? object) (eq? (%record-type object) type)))

(define-inline (values/1 value) value)
(define (values . items)
  (if (and (pair? items) (null? (cdr items))) (car items) (%record %multiple-values items)))
(define-inline (call-with-values producer consumer)
  (define produced (producer))
  (if (%instance? produced %multiple-values)
      (%apply consumer (%record-contents produced))
      (consumer produced)))

(define-inline (call/cc receiver) (%call/cc receiver))
(define-inline (call-with-current-continuation receiver) (%call/cc receiver))

;; For each `dynamic-wind` that control is in, innermost first: ((before . after) depth . handlers).
(define %winders '())
(define (%depth winders) (if (null? winders) 0 (cadar winders)))

(define (dynamic-wind before during after)
  (%enable 'winding)
  (before)
  (set! %winders
        (cons (cons (cons before after) (cons (%+ (%depth %winders) 1) %handlers)) %winders))
  (let ((result (during)))
    (set! %winders (cdr %winders))
    (after)
    result))

;; This takes the place of `call/cc` in a program that has `dynamic-wind` or handlers.
(define (%winding-call/cc receiver)
  (define winders %winders)
  (define handlers %handlers)
  (%call/cc (lambda (k)
              (receiver (lambda results
                          (%rewind winders)
                          (set! %handlers handlers)
                          (apply k results))))))

(define (%rewind target)
  (cond ((eq? %winders target))
        ((%< (%depth %winders) (%depth target))
         (%rewind (cdr target))
         (set! %handlers (cddar target))
         ((caaar target))
         (set! %winders target))
        (else
         (let ((after (cdaar %winders)))
           (set! %handlers (cddar %winders))
           (set! %winders (cdr %winders))
           (after)
           (%rewind target)))))

;; A parameter's cell holds (value converter ...). Only `parameterize` knows how to ask for it.
(define (make-parameter value . converter)
  (define cell (%record %parameter-type (cons (%converted value converter) converter)))
  (lambda request (%parameter cell request)))
(define-inline (%converted value converter)
  (if (null? converter) value ((%optional converter #f) value)))
(define-inline (%parameter cell request)
  (cond ((null? request) (car (%record-contents cell)))
        ((eq? (car request) %parameter-type) cell)
        (else (%fail "a parameter takes no arguments"))))

;; Gives (the contents of the cell . the value that is to take its turn there).
(define (%binding parameter value)
  (define cell (and (procedure? parameter) (parameter %parameter-type)))
  (unless (%instance? cell %parameter-type) (%fail "`parameterize` needs a parameter"))
  (cons (%record-contents cell) (%converted value (cdr (%record-contents cell)))))

(define (%parameterize bindings body)
  (define (swap! bindings)
    (unless (null? bindings)
      (let ((held (caaar bindings)))
        (%set-car! (caar bindings) (cdar bindings))
        (%set-cdr! (car bindings) held)
        (swap! (cdr bindings)))))
  (dynamic-wind (lambda () (swap! bindings)) body (lambda () (swap! (reverse bindings)))))

;; A promise holds a box, and the box (done? . value or thunk), which chained promises share.
(define-inline (%promise done? contents) (%record %promise-type (list (cons done? contents))))
(define-inline (%promise-state promise) (car (%record-contents promise)))
(define (promise? x) (%instance? x %promise-type))
(define (make-promise x) (if (promise? x) x (%promise #t x)))

(define (force promise)
  (cond ((not (promise? promise)) promise)
        ((car (%promise-state promise)) (cdr (%promise-state promise)))
        (else
         (let* ((next ((cdr (%promise-state promise)))) (state (%promise-state promise)))
           (unless (promise? next) (%fail "`delay-force` needs a promise"))
           (unless (car state)
             (%set-car! state (car (%promise-state next)))
             (%set-cdr! state (cdr (%promise-state next)))
             (%set-car! (%record-contents next) state))
           (force promise)))))
