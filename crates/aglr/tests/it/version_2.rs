//! Saved tables with each section of format version 2. The files stand for those that users have,
//! so never write them again.

use aglr::Parser;
use expect_test::expect;

#[test]
fn saved_tables_of_version_2_parse() {
    let cases: [(&[u8], &str); 4] = [
        (include_bytes!("version-2/antlr.aglr"), "print 1 + 2 * 3"),
        (include_bytes!("version-2/flex.aglr"), "depth = 3;"),
        (include_bytes!("version-2/features.aglr"), "some dogs chase every dog"),
        (include_bytes!("version-2/free-order.aglr"), "t s r q p o n m l k j i h g f e d c b a"),
    ];
    let trees = cases.map(|(bytes, input)| {
        assert_eq!(bytes[8], 2);
        Parser::from_bytes(bytes).unwrap().tree(input).unwrap().to_string() + "\n"
    });
    expect![[r#"
        (program (statement print (expr (expr 1) + (expr (expr 2) * (expr 3)))))
        (settings (settings) (setting depth = (value 3) ;))
        (S[SEM=<exists x.(dog(x) & all z1.(dog(z1) -> chase(x,z1)))>] (NP[NUM='pl', SEM=<\Q.exists x.(dog(x) & Q(x))>] (Det[SEM=<\P Q.exists x.(P(x) & Q(x))>] some) (N[NUM='pl', SEM=<dog>] dogs)) (VP[NUM='pl', SEM=<\x.all z1.(dog(z1) -> chase(x,z1))>] (TV[NUM='pl', SEM=<chase>] chase) (NP[NUM='sg', SEM=<\Q.all x.(dog(x) -> Q(x))>] (Det[NUM='sg', SEM=<\P Q.all x.(P(x) -> Q(x))>] every) (N[NUM='sg', SEM=<dog>] dog))))
        (S t s r q p o n m l k j i h g f e d c b a)
    "#]].assert_eq(&trees.concat());
}
