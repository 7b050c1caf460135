//! What a program may rely on, read from rustdoc's JSON by following every public path.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::spell::{Speller, list, text, variant};

/// Compilers add auto traits that no stable program can name.
const UNSTABLE_TRAITS: [&str; 3] = ["Freeze", "StructuralPartialEq", "UnsafeUnpin"];

/// The facts of all items that the crates document, under each path that leads to them.
pub(super) fn of_crates(crates: &[Value]) -> BTreeSet<String> {
    let mut walk = Walk { definitions: HashMap::new(), facts: BTreeSet::new() };
    for krate in crates {
        for (id, summary) in krate["paths"].as_object().into_iter().flatten() {
            if summary["crate_id"] == 0 && !krate["index"][id].is_null() {
                walk.definitions.insert(key(summary), Item { krate, json: &krate["index"][id] });
            }
        }
    }
    for krate in crates {
        let root = Item { krate, json: &krate["index"][krate["root"].to_string()] };
        walk.item(root, root.name());
    }
    walk.facts
}

/// What identifies an item across crates, whose ids differ.
fn key(summary: &Value) -> String {
    format!("{} {}", summary["kind"], summary["path"])
}

#[derive(Clone, Copy)]
struct Item<'j> {
    krate: &'j Value,
    json: &'j Value,
}

impl<'j> Item<'j> {
    fn name(self) -> &'j str {
        text(&self.json["name"])
    }

    fn inner(self) -> (&'j str, &'j Value) {
        variant(&self.json["inner"])
    }

    /// The items of the same crate that a list of ids names. Hidden ones are left out.
    fn members(self, ids: &'j Value) -> impl Iterator<Item = Item<'j>> {
        let members = list(ids).map(move |id| &self.krate["index"][id.to_string()]);
        members.filter(|json| !json.is_null()).map(move |json| Item { json, ..self })
    }

    fn may_grow(self) -> bool {
        list(&self.json["attrs"]).any(|attribute| attribute == "non_exhaustive")
    }
}

struct Walk<'j> {
    definitions: HashMap<String, Item<'j>>,
    facts: BTreeSet<String>,
}

impl<'j> Walk<'j> {
    fn item(&mut self, item: Item<'j>, path: &str) {
        let speller = Speller { paths: &item.krate["paths"] };
        let (kind, inner) = item.inner();
        let generics = speller.generics(&inner["generics"]);
        let what = match kind {
            "function" => format!("fn{generics}{}", speller.signature(&inner["sig"])),
            "struct_field" => format!("field {}", speller.of_type(inner)),
            "constant" | "assoc_const" | "static" | "type_alias" => {
                format!("{kind}{generics} {}", speller.of_type(&inner["type"]))
            }
            "trait" => format!("trait{generics}: {}", speller.bounds(&inner["bounds"])),
            _ => format!("{kind}{generics}"),
        };
        self.facts.insert(format!("{path} is {}", what.trim_end_matches([':', ' '])));
        if inner["header"]["is_const"] == true {
            self.facts.insert(format!("{path} is const"));
        }
        match kind {
            "module" => self.module(item, path),
            "struct" | "variant" | "enum" => self.data(item, path),
            "trait" => self.of_trait(item, path),
            _ => {}
        }
    }

    fn module(&mut self, module: Item<'j>, path: &str) {
        for member in module.members(&module.inner().1["items"]) {
            let ("use", import) = member.inner() else {
                self.item(member, &format!("{path}::{}", member.name()));
                continue;
            };
            let id = import["id"].to_string();
            let own = Some(Item { json: &module.krate["index"][&id], ..module })
                .filter(|item| item.json["crate_id"] == 0);
            let target = own.or(self.definitions.get(&key(&module.krate["paths"][&id])).copied());
            let inner_path = format!("{path}::{}", text(&import["name"]));
            match target {
                Some(target) if import["is_glob"] == true => self.module(target, path),
                // A whole crate has its facts under its own name.
                Some(target) if target.inner().1["is_crate"] != true => {
                    self.item(target, &inner_path)
                }
                _ => _ = self.facts.insert(format!("{inner_path} is re-exported")),
            }
        }
    }

    /// The fields or variants of a type or a variant, and what is implemented for it.
    fn data(&mut self, item: Item<'j>, path: &str) {
        let (kind, inner) = item.inner();
        let (_, shape) = variant(&inner["kind"]);
        let (ids, has_hidden) = match kind {
            "enum" => (&inner["variants"], inner["has_stripped_variants"] == true),
            _ if shape.is_array() => (shape, list(shape).any(Value::is_null)),
            _ => (&shape["fields"], shape["has_stripped_fields"] == true),
        };
        item.members(ids)
            .for_each(|member| self.item(member, &format!("{path}::{}", member.name())));
        // A program may then construct it, or match it without a wildcard.
        if !has_hidden && !item.may_grow() {
            let names: Vec<_> = item.members(ids).map(Item::name).collect();
            let names = if names.is_empty() { "itself".to_owned() } else { names.join(", ") };
            self.facts.insert(format!("{path} has only {names}"));
        }
        for block in item.members(&inner["impls"]) {
            self.implementation(block, path);
        }
    }

    fn implementation(&mut self, block: Item<'j>, path: &str) {
        let speller = Speller { paths: &block.krate["paths"] };
        let (_, inner) = block.inner();
        if !inner["blanket_impl"].is_null() || inner["is_negative"] == true {
            return;
        }
        if inner["trait"].is_null() {
            let members = block.members(&inner["items"]);
            return members.for_each(|it| self.item(it, &format!("{path}::{}", it.name())));
        }
        let name = speller.path(&inner["trait"]);
        if UNSTABLE_TRAITS.contains(&&*name) {
            return;
        }
        // The list of a type also has, say, `From<Type> for Other`.
        let target = speller.of_type(&inner["for"]);
        let is_own = path.rsplit("::").next() == target.split('<').next();
        let mut fact = format!("{path} implements {name}");
        fact.extend((!is_own).then(|| format!(" for {target}")));
        for member in block.members(&inner["items"]) {
            if let ("assoc_type", associated) = member.inner() {
                fact += &format!(", {} = {}", member.name(), speller.of_type(&associated["type"]));
            }
        }
        self.facts.insert(fact);
    }

    fn of_trait(&mut self, item: Item<'j>, path: &str) {
        let (_, inner) = item.inner();
        let mut required = Vec::new();
        for member in item.members(&inner["items"]) {
            self.item(member, &format!("{path}::{}", member.name()));
            let has_default = match member.inner() {
                ("function", function) => function["has_body"] == true,
                ("assoc_const", constant) => !constant["value"].is_null(),
                _ => false,
            };
            required.extend((!has_default).then(|| member.name()));
        }
        required.sort_unstable();
        self.facts.insert(format!("{path} requires {}", required.join(", ")));
        if inner["is_dyn_compatible"] == true {
            self.facts.insert(format!("{path} may be dyn"));
        }
    }
}
