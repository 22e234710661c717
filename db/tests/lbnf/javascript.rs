//! How the bundled grammars of JavaScript, TypeScript and TSX read text that looks ambiguous.

use parsedb_db::{Database, Version};

const ALL: &[&str] = &["javascript", "typescript", "tsx"];
const TYPED: &[&str] = &["typescript", "tsx"];

fn parse(db: &Database, grammar: &str, text: &str) -> Version {
    db.parse(&db.grammar(grammar).unwrap(), text).unwrap()
}

/// In each grammar the text must parse, and a node with the label must span what is between `«` and `»`.
#[track_caller]
fn check(grammars: &[&str], cases: &[(&str, &str)]) {
    let db = Database::in_memory();
    for grammar in grammars {
        for (marked, label) in cases {
            let range = marked.find('«').unwrap() as u32..(marked.find('»').unwrap() - "«".len()) as u32;
            let version = parse(&db, grammar, &marked.replace(['«', '»'], ""));
            assert_eq!(version.diagnostics(), [], "{grammar}: {marked}");
            let tree = version.tree().unwrap();
            assert!(tree.nodes().any(|node| node.label() == *label && node.range() == range), "{grammar}: {marked}");
        }
    }
}

#[test]
fn a_statement_ends_at_a_line_only_if_it_cannot_go_on() {
    let cases = [
        ("«a»\nb", "ExpressionStatement"),
        ("«a\n(b)»", "CallExpression"),
        ("«a\n[b]» = c", "MemberExpression"),
        ("«a\n- b»", "AdditiveExpression"),
        ("«a\n`b`»", "TaggedTemplate"),
        ("«a\n;»", "ExpressionStatement"),
        ("a\n«++\nb»", "UpdateExpression"),
        ("a\n«!(b)»", "UnaryExpression"),
        ("«let a»\n(b)", "LexicalDeclaration"),
        ("«a = () => {}»\n(b)", "ExpressionStatement"),
        ("«return»\na", "ReturnStatement"),
        ("«break» /*\n*/ a", "BreakStatement"),
        ("«yield»\na", "YieldExpression"),
        ("«async»\nfunction f() {}", "ExpressionStatement"),
        ("«if (a)\nb\nelse\nc»", "IfStatement"),
        ("class A { «static\nget\na() {}» }", "MethodDefinition"),
        ("class A { «async»\na() {} }", "FieldDefinition"),
    ];
    check(ALL, &cases);
}

#[test]
fn a_statement_starts_with_a_block_or_a_declaration() {
    let cases = [
        ("«{ a: 1 }»\n[b]", "Block"),
        ("«function f() {}»\n(a)", "FunctionDeclaration"),
        ("a => «{ b }»", "FunctionBody"),
        ("x = «{} / a» / b", "MultiplicativeExpression"),
        ("{} «/a/.b»", "MemberExpression"),
        ("// a\u{2028}«{ b }»", "Block"),
        ("export default «async function () {}»;", "FunctionDeclaration"),
        ("export default «{ a }»", "ObjectLiteral"),
        ("«let\n[a] = b»", "LexicalDeclaration"),
    ];
    check(ALL, &cases);
}

#[test]
fn a_slash_divides_only_after_an_operand() {
    let cases = [
        ("«(a) / b» / c", "MultiplicativeExpression"),
        ("«a.return / b» / c", "MultiplicativeExpression"),
        ("«a.if(b) / c» / d", "MultiplicativeExpression"),
        ("«a++ / b» / c", "MultiplicativeExpression"),
        ("«`${a}` / b» / c", "MultiplicativeExpression"),
        ("if (f(a)) «/b/g.test»(c)", "MemberExpression"),
        ("{} «/b/g.test»(c)", "MemberExpression"),
        ("for (a of «/b/g.exec»(c));", "MemberExpression"),
    ];
    check(ALL, &cases);
}

#[test]
fn operators_nest_as_the_specification_says() {
    let cases = [
        ("a ** «b ** c»", "ExponentiationExpression"),
        ("a ? b : «c = d»", "AssignmentExpression"),
        ("«a?.5:1»", "ConditionalExpression"),
        ("«await (a).b»", "AwaitExpression"),
        ("«new a.b()».c()", "NewExpression"),
        ("new «new a()»()", "NewExpression"),
        ("«async (a) => a», b", "ArrowFunction"),
        ("«[a, { b = 1 }]» = c", "ArrayAssignmentPattern"),
        ("`a${«`b${{ c }.c}`»}`", "TemplateLiteral"),
    ];
    check(ALL, &cases);
}

#[test]
fn type_arguments_are_told_from_comparisons() {
    check(&["javascript"], &[("«f<a»>(b)", "RelationalExpression")]);
    let cases = [
        ("«f<A>(b)»", "CallExpression"),
        ("g(«f<A, B>(c)», d)", "CallExpression"),
        ("a | «f<A | B<C>>(d)»", "CallExpression"),
        ("f«<<T>(a: T) => T>»()", "TypeArguments"),
        ("«a << b» > c", "ShiftExpression"),
        ("«a < b» > c", "RelationalExpression"),
        ("a = «f<A>»\nb()", "ExpressionWithTypeArguments"),
        ("a = b as «C<D, E>»\nf()", "TypeReference"),
        ("«a as number» < b", "AsExpression"),
        ("a = «b as C» * d", "AsExpression"),
        ("let a: «B<C>»\nd = 1", "TypeReference"),
        ("interface A { (): B\n«<C>(c: C): D» }", "CallSignature"),
    ];
    check(TYPED, &cases);
}

#[test]
fn the_words_of_types_are_names_elsewhere() {
    let cases = [
        ("let a: «readonly [B]»", "TypeOperator"),
        ("let a: «{ [K in B]: C }»", "MappedType"),
        ("let a: «string»", "KeywordType"),
        ("«type»\nA = B", "ExpressionStatement"),
        ("a ? «(b): C => d» : e", "ArrowFunction"),
        ("a ? «(b)» : c => d", "ParenthesizedExpression"),
        ("export default «abstract class A {}»", "ClassDeclaration"),
        ("«function f(): A\n{}»", "FunctionDeclaration"),
    ];
    check(TYPED, &cases);
}

#[test]
fn tags_are_told_from_type_parameters() {
    let cases = [
        ("a = «<T,>»(b) => b", "TypeParameters"),
        ("let a: «<T>»(b: (c: T) => T) => T", "TypeParameters"),
        ("a = «<T>»(b)</T>", "JSXOpeningElement"),
        ("a = <B«<C<D>>» e />", "TypeArguments"),
    ];
    check(&["tsx"], &cases);
}

#[test]
fn a_broken_tag_is_one_error() {
    let db = Database::in_memory();
    for tag in ["<a>", "<a></b>", "<a b={c />", "<a b={c d=\"e\" />", "<a>{b</a>", "<a><b></b</a>"] {
        let text = format!("function f() {{\n  return {tag};\n}}\nconst g = () => <p>it's</p>;\n");
        assert_eq!(parse(&db, "javascript", &text).diagnostics().len(), 1, "{tag}");
    }
}

#[test]
fn the_outline_has_owners_and_signatures() {
    let text = "namespace N { export const a = () => { let local }; }
        class B { static c = 1; get d() { let local } e(f: F, ...g: G[]): void }
        B.prototype.h = function () {};
        (function () { function i() {} })();";
    let expected = [
        "module N",
        ">variable a",
        "class B",
        ">field c static",
        ">method d get",
        ">method e (F, ...G[])",
        "field B.prototype.h",
        "function i",
    ];
    assert_eq!(crate::outline(&parse(&Database::in_memory(), "typescript", text)), expected);
}
