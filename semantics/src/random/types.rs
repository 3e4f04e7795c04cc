//! The generator's types, random ones, and the forms that their values take.

use std::fmt;
use std::rc::Rc;

use pcf_syntax::typed::Operator;

use super::Generator;
use super::code::Code;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    /// An `int` that is small and not negative, so that it is safe to count down.
    Count,
    Bool,
    Unit,
    /// Only ever one side of a sum, so that every other type has values.
    Void,
    Variable(usize),
    /// `Mu(n)` is declared as `type Mn = mu X. ...`.
    Mu(usize),
    Built(Former, Rc<[Type]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Former {
    Function,
    Sum,
    Tuple,
    List,
    /// `Data(n)` is declared as `data Dn`, with one parameter or none.
    Data(usize),
}

/// The types that stand for some type variables, where that is known yet.
pub type Instance = Vec<(usize, Option<Type>)>;

/// The type variable of a `data` declaration.
pub const PARAMETER: usize = 0;

#[derive(Default)]
pub struct Declared {
    pub data: Vec<Data>,
    /// The unfolding of each `mu` type: a sum whose left side is not recursive.
    pub unfoldings: Vec<Type>,
}

pub struct Data {
    pub has_parameter: bool,
    /// The fields of each. The first is not recursive.
    pub constructors: Vec<Vec<Type>>,
}

/// One way to build a value, and so to match one.
#[derive(Clone)]
pub struct Form {
    /// A constructor, `::`, or `,` for a tuple.
    pub name: String,
    pub fields: Vec<Type>,
}

impl Form {
    pub fn write(&self, mut parts: Vec<Code>) -> Code {
        match self.name.as_str() {
            "," => Code::tuple(parts),
            "::" => parts.remove(0).binary(Operator::Cons, parts.remove(0)),
            name => Code::atom(name).apply(parts),
        }
    }
}

impl Type {
    pub fn built(former: Former, parts: impl IntoIterator<Item = Type>) -> Type {
        Type::Built(former, parts.into_iter().collect())
    }

    pub fn function(parameters: &[Type], result: Type) -> Type {
        parameters.iter().rfold(result, |result, parameter| {
            Type::built(Former::Function, [parameter.clone(), result])
        })
    }

    pub fn as_function(&self) -> Option<(&Type, &Type)> {
        match self {
            Type::Built(Former::Function, parts) => Some((&parts[0], &parts[1])),
            _ => None,
        }
    }

    pub fn is_flat(&self) -> bool {
        !matches!(self, Type::Built(..) | Type::Mu(_))
    }

    pub fn is_recursive(&self) -> bool {
        matches!(
            self,
            Type::Mu(_) | Type::Built(Former::List | Former::Data(_), _)
        )
    }

    /// Whether a function is written anywhere in it.
    pub fn shows_function(&self) -> bool {
        match self {
            Type::Built(former, parts) => {
                *former == Former::Function || parts.iter().any(Type::shows_function)
            }
            _ => false,
        }
    }

    /// Whether a term of this type will do for `goal`, extending `instance` to make it so.
    pub fn fits(&self, goal: &Type, instance: &mut Instance) -> bool {
        (self, goal) == (&Type::Count, &Type::Int) || self.equals(goal, instance)
    }

    fn equals(&self, goal: &Type, instance: &mut Instance) -> bool {
        match (self, goal) {
            (Type::Variable(variable), _) => {
                match instance.iter_mut().find(|entry| entry.0 == *variable) {
                    Some((_, ty)) => *goal != Type::Void && ty.get_or_insert(goal.clone()) == goal,
                    None => self == goal,
                }
            }
            (Type::Built(former, parts), Type::Built(wanted, goals)) => {
                let mut pairs = parts.iter().zip(goals.iter());
                (former, parts.len()) == (wanted, goals.len())
                    && pairs.all(|(part, goal)| part.equals(goal, instance))
            }
            _ => self == goal,
        }
    }

    pub fn at(&self, instance: &Instance) -> Type {
        match self {
            Type::Variable(variable) => {
                let entry = instance.iter().find(|entry| entry.0 == *variable);
                entry
                    .and_then(|entry| entry.1.clone())
                    .unwrap_or(self.clone())
            }
            Type::Built(former, parts) if !instance.is_empty() => {
                Type::built(*former, parts.iter().map(|part| part.at(instance)))
            }
            _ => self.clone(),
        }
    }
}

/// Always as an atom.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Int | Type::Count => f.write_str("int"),
            Type::Bool => f.write_str("bool"),
            Type::Unit => f.write_str("unit"),
            Type::Void => f.write_str("void"),
            Type::Variable(variable) => write!(f, "t{variable}"),
            Type::Mu(number) => write!(f, "M{number}"),
            Type::Built(former, parts) => match (former, &parts[..]) {
                (Former::Data(number), []) => write!(f, "D{number}"),
                (Former::Data(number), _) => write!(f, "(D{number} {})", parts[0]),
                (Former::List, _) => write!(f, "(list {})", parts[0]),
                (Former::Function, _) => write!(f, "({} -> {})", parts[0], parts[1]),
                (Former::Sum, _) => write!(f, "({} + {})", parts[0], parts[1]),
                (Former::Tuple, _) => {
                    let parts: Vec<_> = parts.iter().map(Type::to_string).collect();
                    write!(f, "({})", parts.join(" * "))
                }
            },
        }
    }
}

pub fn constructor_name(data: usize, tag: usize) -> String {
    format!("{}{data}", char::from(b'P' + tag as u8))
}

impl Generator {
    /// The first form, if there is any, builds a value without needing another of the type.
    pub(super) fn forms(&self, ty: &Type) -> Vec<Form> {
        let form = |name: &str, fields: &[Type]| Form {
            name: name.into(),
            fields: fields.to_vec(),
        };
        match ty {
            Type::Bool => vec![form("false", &[]), form("true", &[])],
            Type::Unit => vec![form(",", &[])],
            Type::Built(Former::Tuple, parts) => vec![form(",", parts)],
            Type::Built(Former::Sum, parts) => {
                vec![form("inl", &parts[..1]), form("inr", &parts[1..])]
            }
            Type::Built(Former::List, parts) => {
                vec![form("[]", &[]), form("::", &[parts[0].clone(), ty.clone()])]
            }
            Type::Built(Former::Data(number), arguments) => {
                let instance = vec![(PARAMETER, arguments.first().cloned())];
                let constructors = self.declared.data[*number].constructors.iter().enumerate();
                let forms = constructors.map(|(tag, fields)| Form {
                    name: constructor_name(*number, tag),
                    fields: fields.iter().map(|field| field.at(&instance)).collect(),
                });
                forms.collect()
            }
            _ => Vec::new(),
        }
    }

    /// Any type, nested about `depth` deep.
    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        if depth > 0 && self.dice.percent(16) {
            self.function_type(depth)
        } else {
            self.data_type(depth)
        }
    }

    pub(super) fn function_type(&mut self, depth: usize) -> Type {
        let arity = self.dice.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 6]);
        let inner = if arity > 2 { 0 } else { depth - 1 };
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type(inner)).collect();
        Type::function(&parameters, self.data_type(depth - 1))
    }

    /// A type that is not itself a function's.
    pub(super) fn data_type(&mut self, depth: usize) -> Type {
        if !self.type_variables.is_empty() && self.dice.percent(30) {
            return Type::Variable(self.dice.pick(&self.type_variables));
        }
        let inner = depth.saturating_sub(1);
        match self.dice.below(if depth == 0 { 11 } else { 26 }) {
            0..=1 => Type::Bool,
            2 if self.dice.percent(40) => Type::Unit,
            11..=13 => {
                let width = self.dice.pick(&[2, 2, 2, 2, 2, 3, 3, 4, 5, 9]);
                let inner = if width > 3 { 0 } else { inner };
                Type::built(Former::Tuple, (0..width).map(|_| self.any_type(inner)))
            }
            14..=15 => {
                let left = self.any_type(inner);
                let is_empty = self.dice.percent(6);
                let right = if is_empty {
                    Type::Void
                } else {
                    self.any_type(inner)
                };
                Type::built(Former::Sum, [left, right])
            }
            16.. => self.recursive_type(inner),
            _ => Type::Int,
        }
    }

    /// A list, `data` or `mu` type.
    pub(super) fn recursive_type(&mut self, depth: usize) -> Type {
        let weights = [
            2,
            3 * self.declared.data.len(),
            3 * self.declared.unfoldings.len(),
        ];
        match self.dice.weighted(&weights) {
            Some(1) => {
                let number = self.dice.below(self.declared.data.len());
                let has_parameter = self.declared.data[number].has_parameter;
                Type::built(
                    Former::Data(number),
                    has_parameter.then(|| self.any_type(depth)),
                )
            }
            Some(2) => Type::Mu(self.dice.below(self.declared.unfoldings.len())),
            _ => Type::built(Former::List, [self.any_type(depth)]),
        }
    }

    /// Chooses a type for each variable that has none yet.
    pub(super) fn complete(&mut self, instance: &mut Instance) {
        for (_, ty) in instance {
            ty.get_or_insert_with(|| {
                let depth = self.dice.below(2);
                self.any_type(depth)
            });
        }
    }
}
