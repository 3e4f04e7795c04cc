//! The types and functions that a translation starts with: for traces, failures and arrays.

use std::collections::BTreeSet;

use super::Writer;
use crate::imp::program::Command;

impl Writer<'_> {
    /// The declarations that this program needs.
    pub(super) fn preamble(&self, can_fail: bool) -> String {
        let program = self.program;
        let mut text = String::from("strategy value\n");
        if self.has_trace {
            text += "\n-- What a trace is made of. A character is its number.\n";
            text += "data Item = Number int | Truth bool | Letter int";
            let actions = program
                .commands
                .iter()
                .filter_map(|node| match node.command {
                    Command::Act(name) => Some(&program.labels[name]),
                    _ => None,
                });
            text.extend(
                BTreeSet::from_iter(actions)
                    .iter()
                    .map(|name| format!(" | Act_{name}")),
            );
            text += TRACES;
        }
        if can_fail {
            text += "\n-- `Failed n` is the nth place in this file where the program can fail.\n";
            text += "data Result a = Done a | Failed int";
            text += if self.has_trace {
                " (list Item)\n"
            } else {
                "\n"
            };
        }
        if program.variables.iter().any(|ty| !ty.indices.is_empty()) {
            text += ARRAYS;
        }
        if can_fail && self.has_parallel_or() {
            text += PARALLEL_OR;
        }
        text
    }
}

const TRACES: &str = "

reverse : list Item -> list Item -> list Item
reverse [] done = done
reverse (item :: rest) done = reverse rest (item :: done)
";

const ARRAYS: &str = "
-- An array is a tree of the cells that were assigned to. `Fork middle reach low high` has the
-- indices within `reach`, a power of two, of `middle`; `Fork 0 0` has all, parted by their sign.
data Array a = Empty | Cell int a | Fork int int (Array a) (Array a)

get : a -> Array a -> int -> a
get initial Empty _ = initial
get initial (Cell key value) index = if key == index then value else initial
get initial (Fork middle _ low high) index =
  get initial (if index < middle then low else high) index

set : Array a -> int -> a -> Array a
set Empty index value = Cell index value
set (Cell key old) index value =
  if key == index then Cell key value else join 1 index (Cell index value) key (Cell key old)
set (Fork middle reach low high) index value =
  if middle != 0 && (index < middle - reach || index >= middle + reach) then
    join (2 * reach) index (Cell index value) middle (Fork middle reach low high)
  else if index < middle then Fork middle reach (set low index value) high
  else Fork middle reach low (set high index value)

-- The narrowest fork over two trees, which lie at i and at j.
join reach i one j other =
  if i > j then join reach j other i one
  else if i < 0 && j >= 0 then Fork 0 0 one other
  else if i / (2 * reach) == j / (2 * reach) then Fork (j / reach * reach) reach one other
  else join (2 * reach) i one j other

cells : (a -> b) -> Array a -> list (int * b)
cells show array = collect show array []

collect _ Empty rest = rest
collect show (Cell key value) rest = (key, show value) :: rest
collect show (Fork _ _ low high) rest = collect show low (collect show high rest)

id value = value
";

const PARALLEL_OR: &str = "
-- Where `or` or `and` fails, given where each side does (0 is nowhere) and whether it decides.
either : int -> bool -> int -> bool -> int
either left leftDecides right rightDecides =
  if left == 0 && leftDecides || right == 0 && rightDecides then 0
  else if left != 0 then left
  else right

-- Both sides are evaluated, so these give something even for a side that has failed.
quotient m n = if n == 0 then 0 else m / n
remainder m n = if n == 0 then 0 else m % n
";
