//! How the constructors of each type are stored, and told apart.

use pcf_runtime::word::{CONSTRUCTOR_TAGS, OBJECT_TAG};

use crate::machine::{Constructor, Kind, Program, Type};

#[derive(Clone, Copy)]
pub struct Layout {
    /// The low bits of a pointer to it, or 0 if it is no pointer.
    pub tag: u8,
    /// Whether it is just its one field: any small integer, or any closure.
    pub is_transparent: bool,
    /// Whether others have its tag, so that only the header tells it.
    pub shares_tag: bool,
    /// How many constructors of the type are pointers.
    #[cfg_attr(not(feature = "native"), allow(dead_code))]
    pub pointers: usize,
}

pub fn choose(program: &Program, unboxes: bool, allows_large: bool) -> Vec<Layout> {
    let families = program
        .constructors
        .chunk_by(|left, right| left.family == right.family);
    families
        .flat_map(|family| choose_for(family, unboxes && !family[0].is_printed, allows_large))
        .collect()
}

fn choose_for(family: &[Constructor], unboxes: bool, allows_large: bool) -> Vec<Layout> {
    let holding = |kind| {
        family
            .iter()
            .position(|it| unboxes && it.fields == [Type::value(kind)])
    };
    // An integer takes all the even words, so the constructors without fields become objects.
    let integer = holding(Kind::Int).filter(|_| !allows_large);
    // A closure has no constructor's header, so no other may need one to be told from it.
    let closure = holding(Kind::Function).filter(|_| family.len() <= CONSTRUCTOR_TAGS.len());
    let is_pointer =
        |index: usize| integer.map_or(!family[index].fields.is_empty(), |it| it != index);
    let pointers = (0..family.len()).filter(|&it| is_pointer(it)).count();
    let is_object_tag_taken = closure.is_some() || pointers > CONSTRUCTOR_TAGS.len();
    let mut tags = CONSTRUCTOR_TAGS
        .into_iter()
        .filter(|&it| it != OBJECT_TAG || !is_object_tag_taken);
    let layout = |index| {
        let tag = match is_pointer(index) {
            false => 0,
            true if closure == Some(index) => OBJECT_TAG,
            true => tags.next().unwrap_or(OBJECT_TAG),
        };
        let shares_tag = tag == OBJECT_TAG && pointers > CONSTRUCTOR_TAGS.len();
        Layout {
            tag: tag as u8,
            is_transparent: [integer, closure].contains(&Some(index)),
            shares_tag,
            pointers,
        }
    };
    (0..family.len()).map(layout).collect()
}
