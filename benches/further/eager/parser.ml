(* Monadic parser combinators on arithmetic: closures built and called through a recursive grammar. *)

type token = Number of int | Plus | Minus | Times | Open | Close
type 'a result = Failure | Success of 'a * token list

let return x = fun input -> Success (x, input)

let bind p f = fun input ->
  match p input with Failure -> Failure | Success (x, rest) -> f x rest

let or_else p q = fun input -> match p input with Failure -> q input | success -> success

let satisfy test = fun input ->
  match input with
  | [] -> Failure
  | token :: rest -> if test token then Success (token, rest) else Failure

let code = function Number _ -> 0 | Plus -> 1 | Minus -> 2 | Times -> 3 | Open -> 4 | Close -> 5

let symbol wanted = satisfy (fun token -> code token = code wanted)

let number = function Number n :: rest -> Success (n, rest) | _ -> Failure

let operator token f = bind (symbol token) (fun _ -> return (fun a b -> f a b mod 10007))

let chain operand op =
  let rec more x = or_else (bind op (fun f -> bind operand (fun y -> more (f x y)))) (return x) in
  bind operand more

let rec expression input =
  chain term (or_else (operator Plus ( + )) (operator Minus (fun a b -> a + 10007 - b))) input

and term input = chain factor (operator Times ( * )) input

and factor input =
  or_else number
    (bind (symbol Open) (fun _ ->
         bind expression (fun x -> bind (symbol Close) (fun _ -> return x))))
    input

let rec tokens depth seed rest =
  if depth = 0 then Number (seed mod 100) :: rest
  else
    let left = tokens (depth - 1) (seed * 48271 mod 2147483647) in
    let right = tokens (depth - 1) (seed * 16807 mod 2147483647) in
    match seed mod 4 with
    | 0 -> left (Plus :: right rest)
    | 1 -> left (Times :: right rest)
    | 2 -> Open :: left (Minus :: right (Close :: rest))
    | _ -> Open :: left (Plus :: right (Close :: rest))

let rec rounds i acc =
  if i = 0 then acc
  else
    match expression (tokens 10 i []) with
    | Success (x, []) -> rounds (i - 1) ((acc * 31 + x) mod 1000000007)
    | _ -> -1

let run n = rounds n 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
