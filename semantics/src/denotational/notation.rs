//! The domain of a type, as a textbook writes it: `[ℤ⊥ → ℤ⊥]⊥`.

use pcf_syntax::types::{Type, TypeKind, TypePrinter, Types};

use super::tables::View;

impl View<'_> {
    /// The domain that the meanings of terms of this type lie in.
    pub fn domain(&self, ty: Type) -> String {
        let domain = Domain {
            types: &self.program.types,
            view: self,
        };
        match domain.types.size(ty) {
            0..100 => domain.of_terms(ty),
            _ => domain.by_name(ty) + if self.unlifted { "" } else { "⊥" },
        }
    }
}

/// Writes the domains of a small type.
struct Domain<'a> {
    types: &'a Types,
    view: &'a View<'a>,
}

impl Domain<'_> {
    fn of_terms(&self, ty: Type) -> String {
        let values = self.of_values(ty);
        match self.types.kind(ty) {
            TypeKind::Int | TypeKind::Bool | TypeKind::Void | TypeKind::Sum(..) => values + "⊥",
            _ if self.view.unlifted => values,
            _ => values + "⊥",
        }
    }

    fn of_variables(&self, ty: Type) -> String {
        if self.view.strategy.is_lazy() {
            self.of_terms(ty)
        } else {
            self.of_values(ty)
        }
    }

    fn of_values(&self, ty: Type) -> String {
        let kind = self.types.kind(ty);
        let joined = |sign| {
            let parts: Vec<_> = kind.parts().map(|part| self.of_variables(part)).collect();
            format!("({})", parts.join(sign))
        };
        match kind {
            TypeKind::Int => "ℤ".into(),
            TypeKind::Bool => "𝔹".into(),
            TypeKind::Unit => "1".into(),
            TypeKind::Void => "∅".into(),
            TypeKind::Function(from, to) => {
                format!("[{} → {}]", self.of_variables(*from), self.of_terms(*to))
            }
            TypeKind::Tuple(_) => joined(" × "),
            TypeKind::Sum(..) => joined(" + "),
            // Tables take a type variable to be `int`.
            TypeKind::Variable(_) if self.view.unlifted => "ℤ⊥".into(),
            TypeKind::Variable(_) => "ℤ".into(),
            _ => self.by_name(ty),
        }
    }

    fn by_name(&self, ty: Type) -> String {
        format!("⟦{}⟧", TypePrinter::new(self.types).at_most(200).show(ty))
    }
}
