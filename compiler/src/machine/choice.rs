//! A *choice* is a comparison whose two ways only compute a few values cheaply, and then go on
//! alike. Doing both ways costs less than a jump that the processor guesses wrongly.

use pcf_runtime::integer::Operator;

use super::*;

/// In both ways together.
pub const MOST_CHEAP_STATEMENTS: usize = 6;
/// How many values may depend on the way.
pub const MOST_CHOICES: usize = 3;

impl Function {
    /// The ways of a comparison, if each is one block, and both return or jump to the same block.
    pub fn alike_arms(&self, label: Label) -> Option<[Label; 2]> {
        let Exit {
            transfer: Transfer::If(_),
            targets,
            ..
        } = &self[label].exit
        else {
            return None;
        };
        let arms = [targets[0], targets[1]];
        let [first, second] = arms.map(|it| &self[it].exit);
        let is_simple = matches!(first.transfer, Transfer::Jump | Transfer::Return);
        (is_simple && first.transfer == second.transfer && first.targets == second.targets)
            .then_some(arms)
    }
}

impl Statement {
    /// Whether it takes a cycle or two, and may be done on a way that is not taken.
    pub fn is_cheap(&self) -> bool {
        use Operator::*;
        match (self.operation, &self.operands[..]) {
            (Operation::Arithmetic(Add | Subtract), _) => true,
            (Operation::Arithmetic(Multiply), [Atom::Int(_), _] | [_, Atom::Int(_)]) => true,
            (Operation::Arithmetic(Divide | Remainder), &[_, Atom::Int(divisor @ 1..)]) => {
                divisor.count_ones() == 1
            }
            // Only a switch tells which constructor built an object.
            (Operation::Field(..) | Operation::Load { .. }, _) => true,
            _ => false,
        }
    }
}
