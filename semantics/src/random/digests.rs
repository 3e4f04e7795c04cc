//! Functions that boil a value down to an integer.
//!
//! A compiler may store a type as it likes if no value of it is ever printed, so some programs
//! print only such digests. They also look into the functions that data holds.

use super::Generator;
use super::code::Code;
use super::types::{Former, Type};

pub struct Digest {
    ty: Type,
    pub equations: Vec<String>,
}

impl Generator {
    /// An `int` that depends on all of the term. Its type must have no variables.
    pub(super) fn digest(&mut self, term: Code, ty: &Type) -> Code {
        if matches!(ty, Type::Int | Type::Count) {
            return term;
        }
        let known = self.digests.iter().position(|digest| digest.ty == *ty);
        let number = known.unwrap_or(self.digests.len());
        if known.is_none() {
            let (ty, equations) = (ty.clone(), Vec::new());
            self.digests.push(Digest {
                ty: ty.clone(),
                equations,
            });
            // It is defined at top level, where the final term's variables are not in scope.
            let scope = std::mem::take(&mut self.scope);
            let clauses = self.digest_clauses(&ty).into_iter();
            self.scope = scope;
            let equation = |(pattern, body): (Code, String)| {
                format!("digest{number} {} = {body}", pattern.argument())
            };
            self.digests[number].equations = clauses.map(equation).collect();
        }
        Code::call(&format!("digest{number}"), term)
    }

    fn digest_clauses(&mut self, ty: &Type) -> Vec<(Code, String)> {
        let whole = Code::atom("whole");
        let (inner, inner_type) = match ty {
            Type::Void => (Code::call("absurd", whole.clone()), Type::Int),
            Type::Mu(number) => {
                let unfolded = Code::call("rep", whole.clone().annotated(ty));
                (unfolded, self.declared.unfoldings[*number].clone())
            }
            Type::Built(Former::Function, _) => {
                self.give_arguments(whole.clone(), ty, usize::MAX, 0)
            }
            _ => {
                let mut clauses = Vec::new();
                for (tag, form) in self.forms(ty).iter().enumerate() {
                    let (mut names, mut sum) = (Vec::new(), (tag + 1).to_string());
                    for (position, field) in form.fields.iter().enumerate() {
                        let name = Code::atom(format!("part{position}"));
                        sum +=
                            &format!(" + {} * {}", position + 3, self.digest(name.clone(), field));
                        names.push(name);
                    }
                    clauses.push((form.write(names), sum));
                }
                return clauses;
            }
        };
        vec![(whole, self.digest(inner, &inner_type).to_string())]
    }
}
