(* Backtracking with success and failure continuations: a regular-expression matcher in which
   every call is a tail call. *)

type regex = Letter of int | Sequence of regex * regex | Choice of regex * regex | Star of regex

let rec matches regex word succeed fail =
  match regex with
  | Letter c -> (
      match word with [] -> fail () | x :: rest -> if x = c then succeed rest fail else fail ())
  | Sequence (r, s) -> matches r word (fun rest retry -> matches s rest succeed retry) fail
  | Choice (r, s) -> matches r word succeed (fun () -> matches s word succeed fail)
  | Star r ->
      matches r word (fun rest retry -> matches regex rest succeed retry) (fun () ->
          succeed word fail)

let ways regex word return =
  let succeed rest retry count =
    match rest with [] -> retry () (count + 1) | _ -> retry () count
  in
  matches regex word succeed (fun () count -> return count) 0

let rec letters n seed return =
  if n = 0 then return []
  else letters (n - 1) (seed * 48271 mod 2147483647) (fun rest -> return ((seed mod 2) :: rest))

let sample =
  let a = Letter 0 and b = Letter 1 in
  let pairs = Choice (Sequence (a, b), Sequence (b, a)) in
  Sequence (Star (Choice (Choice (a, b), pairs)), Sequence (a, Star (Choice (a, b))))

let rec rounds i acc =
  if i = 0 then acc
  else
    letters 20 i (fun word ->
        ways sample word (fun n -> rounds (i - 1) ((acc * 31 + n) mod 1000000007)))

let run n = rounds n 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
