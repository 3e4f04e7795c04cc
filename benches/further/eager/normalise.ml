(* Normal-order reduction of de Bruijn terms by substitution: factorials of Church numerals. *)

type term = Var of int | Lam of term | App of term * term

let rec shift by depth term =
  match term with
  | Var i -> if i >= depth then Var (i + by) else term
  | Lam body -> Lam (shift by (depth + 1) body)
  | App (f, a) -> App (shift by depth f, shift by depth a)

let rec substitute depth argument term =
  match term with
  | Var i -> if i = depth then shift depth 0 argument else if i > depth then Var (i - 1) else term
  | Lam body -> Lam (substitute (depth + 1) argument body)
  | App (f, a) -> App (substitute depth argument f, substitute depth argument a)

let rec head_normal = function
  | App (f, a) -> (
      match head_normal f with
      | Lam body -> head_normal (substitute 0 a body)
      | stuck -> App (stuck, a))
  | term -> term

let rec normal term =
  match head_normal term with
  | Lam body -> Lam (normal body)
  | App (f, a) -> App (normal f, normal a)
  | variable -> variable

let rec size = function
  | Var _ -> 1
  | Lam body -> 1 + size body
  | App (f, a) -> 1 + size f + size a

let numeral n =
  let rec applied k = if k = 0 then Var 0 else App (Var 1, applied (k - 1)) in
  Lam (Lam (applied n))

let factorial =
  let successor = Lam (Lam (Lam (App (Var 1, App (App (Var 2, Var 1), Var 0))))) in
  let step = Lam (Lam (App (Var 0, App (Var 1, App (successor, Var 0))))) in
  Lam (Lam (App (App (App (Var 1, step), Lam (Var 1)), numeral 1)))

let rec rounds i acc =
  if i = 0 then acc
  else
    let result = normal (App (factorial, numeral ((i mod 4) + 4))) in
    rounds (i - 1) ((acc * 31 + size result) mod 1000000007)

let run n = rounds n 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
