//! The types in rustdoc's JSON as text, close to Rust's own.
//!
//! A named type is spelled by its name where it is defined, without its module, so that neither
//! moving it nor importing it under another name changes a signature.

use serde_json::Value;

pub(super) struct Speller<'j> {
    /// A crate's table of the items that it mentions, by id.
    pub(super) paths: &'j Value,
}

impl Speller<'_> {
    pub(super) fn of_type(&self, json: &Value) -> String {
        let (kind, inner) = variant(json);
        match kind {
            "primitive" | "generic" => text(inner).to_owned(),
            "resolved_path" => self.path(inner),
            "tuple" => format!("({})", join(list(inner).map(|it| self.of_type(it)), ", ")),
            "slice" => format!("[{}]", self.of_type(inner)),
            "array" => format!("[{}; {}]", self.of_type(&inner["type"]), text(&inner["len"])),
            "borrowed_ref" | "raw_pointer" => {
                let sign = if kind == "raw_pointer" { '*' } else { '&' };
                let lifetime =
                    inner["lifetime"].as_str().map_or_else(String::new, |it| format!("{it} "));
                let mutable = if inner["is_mutable"] == true { "mut " } else { "" };
                format!("{sign}{lifetime}{mutable}{}", self.of_type(&inner["type"]))
            }
            "impl_trait" => format!("impl {}", self.bounds(inner)),
            "dyn_trait" => {
                let traits = list(&inner["traits"]).map(|it| self.path(&it["trait"]));
                format!(
                    "dyn {}",
                    join(traits.chain(inner["lifetime"].as_str().map(Into::into)), " + ")
                )
            }
            "function_pointer" => format!("fn{}", self.signature(&inner["sig"])),
            "qualified_path" => {
                format!("{}::{}", self.of_type(&inner["self_type"]), text(&inner["name"]))
            }
            _ => json.to_string(),
        }
    }

    /// A type or a trait, with its arguments.
    pub(super) fn path(&self, json: &Value) -> String {
        let defined = list(&self.paths[json["id"].to_string()]["path"]).last();
        let name = text(defined.unwrap_or(&json["path"]));
        let (kind, arguments) = variant(&json["args"]);
        if kind == "parenthesized" {
            return format!(
                "{name}{}",
                self.call(list(&arguments["inputs"]), &arguments["output"])
            );
        }
        let plain = list(&arguments["args"]).map(|argument| match variant(argument) {
            ("type", inner) => self.of_type(inner),
            ("lifetime", name) => text(name).to_owned(),
            _ => argument.to_string(),
        });
        let constraints = list(&arguments["constraints"]).map(|it| match variant(&it["binding"]) {
            ("equality", term) => {
                format!("{} = {}", text(&it["name"]), self.of_type(&term["type"]))
            }
            (_, bounds) => format!("{}: {}", text(&it["name"]), self.bounds(bounds)),
        });
        format!("{name}{}", in_angles(plain.chain(constraints)))
    }

    pub(super) fn bounds(&self, json: &Value) -> String {
        let bounds = list(json).map(|bound| match variant(bound) {
            ("trait_bound", inner) if inner["modifier"] == "maybe" => {
                format!("?{}", self.path(&inner["trait"]))
            }
            ("trait_bound", inner) => self.path(&inner["trait"]),
            ("outlives", lifetime) => text(lifetime).to_owned(),
            (_, captured) => {
                format!("use<{}>", join(list(captured).map(|it| text(variant(it).1).into()), ", "))
            }
        });
        join(bounds, " + ")
    }

    /// The parameters and then the `where` clauses, all between angle brackets.
    pub(super) fn generics(&self, json: &Value) -> String {
        let bounded = |name: &str, bounds: &Value| match self.bounds(bounds) {
            bounds if bounds.is_empty() => name.to_owned(),
            bounds => format!("{name}: {bounds}"),
        };
        // Those that `impl Trait` stands for are spelled in the signature.
        let parameters =
            list(&json["params"]).filter(|it| it["kind"]["type"]["is_synthetic"] != true);
        let parameters =
            parameters.map(|it| bounded(text(&it["name"]), &it["kind"]["type"]["bounds"]));
        let clauses = list(&json["where_predicates"]).map(|clause| match variant(clause) {
            ("bound_predicate", inner) => bounded(&self.of_type(&inner["type"]), &inner["bounds"]),
            _ => clause.to_string(),
        });
        in_angles(parameters.chain(clauses))
    }

    /// The types of a function's arguments and result. The names of arguments are free to change.
    pub(super) fn signature(&self, json: &Value) -> String {
        self.call(list(&json["inputs"]).map(|input| &input[1]), &json["output"])
    }

    fn call<'v>(&self, inputs: impl Iterator<Item = &'v Value>, output: &Value) -> String {
        let inputs = join(inputs.map(|input| self.of_type(input)), ", ");
        match output {
            Value::Null => format!("({inputs})"),
            output => format!("({inputs}) -> {}", self.of_type(output)),
        }
    }
}

/// The name and the contents of an enum's variant, which is a string or an object of one field.
pub(super) fn variant(json: &Value) -> (&str, &Value) {
    let field = json.as_object().and_then(|object| object.iter().next());
    field.map_or((text(json), &Value::Null), |(name, inner)| (name, inner))
}

/// The elements of an array. Anything else has none.
pub(super) fn list(json: &Value) -> impl Iterator<Item = &Value> {
    json.as_array().into_iter().flatten()
}

pub(super) fn text(json: &Value) -> &str {
    json.as_str().unwrap_or_default()
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn in_angles(parts: impl Iterator<Item = String>) -> String {
    let parts = join(parts, ", ");
    if parts.is_empty() { parts } else { format!("<{parts}>") }
}
