;; Monadic parser combinators on arithmetic: closures built and called through a recursive grammar.

(import (chezscheme))

;; A token is a number or a symbol. A result is #f, or a pair of a value and the tokens left.
(define (return x) (lambda (input) (cons x input)))

(define (bind p f)
  (lambda (input)
    (let ([result (p input)])
      (and result ((f (car result)) (cdr result))))))

(define (or-else p q) (lambda (input) (or (p input) (q input))))

(define (satisfy test)
  (lambda (input)
    (and (pair? input) (test (car input)) (cons (car input) (cdr input)))))

(define (symbol wanted) (satisfy (lambda (token) (eq? token wanted))))

(define (number input)
  (and (pair? input) (fixnum? (car input)) (cons (car input) (cdr input))))

(define (operator token f)
  (bind (symbol token) (lambda (_) (return (lambda (a b) (fxremainder (f a b) 10007))))))

(define (chain operand op)
  (define (more x)
    (or-else (bind op (lambda (f) (bind operand (lambda (y) (more (f x y)))))) (return x)))
  (bind operand more))

(define (expression input)
  ((chain term
          (or-else (operator 'plus (lambda (a b) (fx+ a b)))
                   (operator 'minus (lambda (a b) (fx- (fx+ a 10007) b)))))
   input))

(define (term input) ((chain factor (operator 'times (lambda (a b) (fx* a b)))) input))

(define (factor input)
  ((or-else number
            (bind (symbol 'open)
                  (lambda (_)
                    (bind expression
                          (lambda (x) (bind (symbol 'close) (lambda (_) (return x))))))))
   input))

(define (tokens depth seed rest)
  (define (left rest) (tokens (fx- depth 1) (fxremainder (fx* seed 48271) 2147483647) rest))
  (define (right rest) (tokens (fx- depth 1) (fxremainder (fx* seed 16807) 2147483647) rest))
  (if (fx= depth 0)
      (cons (fxremainder seed 100) rest)
      (case (fxremainder seed 4)
        [(0) (left (cons 'plus (right rest)))]
        [(1) (left (cons 'times (right rest)))]
        [(2) (cons 'open (left (cons 'minus (right (cons 'close rest)))))]
        [else (cons 'open (left (cons 'plus (right (cons 'close rest)))))])))

(define (rounds i acc)
  (if (fx= i 0)
      acc
      (let ([result (expression (tokens 10 i '()))])
        (if (and result (null? (cdr result)))
            (rounds (fx- i 1) (fxremainder (fx+ (fx* acc 31) (car result)) 1000000007))
            -1))))

(define (run n) (rounds n 0))

(display (run (string->number (cadr (command-line)))))
(newline)
