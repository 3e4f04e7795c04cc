;; A leftist heap as the queue of an event simulation: long-lived data that changes all the time,
;; ordered by a comparison that is passed in.

(import (except (chezscheme) merge))

;; The empty heap is #f. An event is a pair of its time and a seed.
(define-record-type heap (nongenerative) (sealed #t) (fields rank top left right))

(define (rank h) (if h (heap-rank h) 0))

(define (node x a b)
  (if (fx>= (rank a) (rank b))
      (make-heap (fx+ (rank b) 1) x a b)
      (make-heap (fx+ (rank a) 1) x b a)))

(define (merge before? g h)
  (cond
    [(not g) h]
    [(not h) g]
    [(before? (heap-top g) (heap-top h))
     (node (heap-top g) (heap-left g) (merge before? (heap-right g) h))]
    [else (node (heap-top h) (heap-left h) (merge before? g (heap-right h)))]))

(define (insert before? x h) (merge before? (make-heap 1 x #f #f) h))

(define (earlier? d e) (fx<= (car d) (car e)))

(define (after event)
  (let ([seed (cdr event)])
    (cons (fx+ (car event) (fxremainder seed 100000)) (fxremainder (fx* seed 48271) 2147483647))))

(define (fill i queue)
  (if (fx= i 0) queue (fill (fx- i 1) (insert earlier? (after (after (cons 0 i))) queue))))

(define (simulate steps queue acc)
  (if (or (fx= steps 0) (not queue))
      acc
      (let ([event (heap-top queue)])
        (simulate (fx- steps 1)
                  (insert earlier? (after event)
                          (merge earlier? (heap-left queue) (heap-right queue)))
                  (fxremainder (fx+ (fx* acc 31) (car event)) 1000000007)))))

(define (run n) (simulate (fx* 20 n) (fill n #f) 0))

(display (run (string->number (cadr (command-line)))))
(newline)
