(define (show x) (write x) (newline))
(define ring (list 1 2))
(set-cdr! (cdr ring) ring)
(show (list (equal? ring '#0=(1 2 1 2 . #0#)) (equal? ring '#1=(1 2 1 . #1#)))) ;=> output: (#t #f)
(show (list ring (let ((v (vector 1))) (vector-set! v 0 v) v))) ;=> output: (#0=(1 2 . #0#) #1=#(#1#))
(show (let ((port (open-output-string)) (x (list 1))) (write-shared (list x x) port) (get-output-string port))) ;=> output: "(#0=(1) #0#)"
(show (read (open-input-string "#;skip #|a #|b|# |# (#0=(a . #0#) #u8(7) #\\x41 \"\\x3bb;\\n\" . #(1.5))"))) ;=> output: (#0=(a . #0#) #u8(7) #\A "λ\n" . #(1.5))
(show (list '|a b| (string->symbol "") '|1| '1+ '|A\x41;|)) ;=> output: (|a b| || |1| 1+ AA)
(show (list (string-upcase "straße") (string-downcase "ΟΔΟΣ") (string-ci=? "É" "é") (digit-value #\٣))) ;=> output: ("STRASSE" "οδος" #t 3)
(show (let ((bytes (string->utf8 "aλb"))) (bytevector-copy! bytes 0 #u8(65)) (list bytes (utf8->string bytes 0 3)))) ;=> output: (#u8(65 206 187 98) "Aλ")
(show (let ((text (string-copy "abcde"))) (string-copy! text 1 text 0 3) text)) ;=> output: "aabce"
(show (let* ((port (open-input-string "one\r\ntwo")) (line (read-line port)) (more (read-string 9 port))) (list line more (read-char port)))) ;=> output: ("one" "two" #<eof>)
(show (let ((port (open-output-string))) (parameterize ((current-output-port port)) (display 1/2)) (get-output-string port))) ;=> output: "1/2"
(show (list 100.0 1e7 12345678.9 .001 1e-4 (- 0.0) (/ 0. 0.) (sqrt 1/4) (expt 2 -2) (exact 1e20) (round -0.4))) ;=> output: (100.0 1.0e7 12345678.9 0.001 1.0e-4 -0.0 +nan.0 1/2 1/4 100000000000000000000 -0.0)
(show (list (memv 1e300 '(1 1e300)) (case (* 2 (expt 2 70)) ((2361183241434822606848) 'big) (else 'no)))) ;=> output: ((1.0e300) big)
