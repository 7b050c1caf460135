//! Generates rustemo's parser, since it reads no grammar at run time.

use rustemo_compiler::{BuilderType, ParserAlgo, Settings, TableType};

fn main() {
    println!("cargo::rerun-if-changed=grammars/pp.rustemo");
    Settings::new()
        .parser_algo(ParserAlgo::GLR)
        .table_type(TableType::LALR_RN)
        .builder_type(BuilderType::Generic)
        .process_dir()
        .expect("rustemo compiles the grammar");
}
