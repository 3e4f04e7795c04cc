(* A leftist heap as the queue of an event simulation: long-lived data that changes all the time,
   ordered by a comparison that is passed in. *)

type 'a heap = Empty | Node of int * 'a * 'a heap * 'a heap

let rank = function Empty -> 0 | Node (r, _, _, _) -> r

let node x a b =
  if rank a >= rank b then Node (rank b + 1, x, a, b) else Node (rank a + 1, x, b, a)

let rec merge before g h =
  match (g, h) with
  | Empty, _ -> h
  | _, Empty -> g
  | Node (_, x, a, b), Node (_, y, c, d) ->
      if before x y then node x a (merge before b h) else node y c (merge before g d)

let insert before x h = merge before (Node (1, x, Empty, Empty)) h

let earlier ((s : int), _) (t, _) = s <= t

let after (time, seed) = (time + (seed mod 100000), seed * 48271 mod 2147483647)

let rec fill i queue =
  if i = 0 then queue else fill (i - 1) (insert earlier (after (after (0, i))) queue)

let rec simulate steps queue acc =
  match queue with
  | Node (_, event, a, b) when steps > 0 ->
      let queue = insert earlier (after event) (merge earlier a b) in
      simulate (steps - 1) queue ((acc * 31 + fst event) mod 1000000007)
  | _ -> acc

let run n = simulate (20 * n) (fill n Empty) 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
