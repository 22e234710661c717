//! How the bundled C++ grammar reads text that has several readings.

use parsedb_db::Database;

use crate::{check_spans, outline, valid};

const BODY: &str = "void f() { @ }";

#[test]
fn a_statement_is_a_declaration_if_it_can_be() {
    let cases = [
        ("`T * x;`", "SimpleDeclaration"),
        ("`a<b> c;`", "SimpleDeclaration"),
        ("T `x(y)`;", "InitDeclarator"),
        ("T `x()`;", "FunctionDeclarator"),
        ("T `(*g)(U)`;", "FunctionDeclarator"),
        ("`int (x);`", "SimpleDeclaration"),
        ("`T(x)`;", "FunctionCall"),
        ("`g(*p)`;", "FunctionCall"),
        ("`g(a)(b)`;", "FunctionCall"),
        ("`a[i]` = x;", "SubscriptExpression"),
        ("auto& `[i]` = x;", "StructuredBinding"),
        ("if (`T* p = g()`) {}", "ConditionDeclaration"),
        ("if (`a && b`) {}", "LogicalAndExpression"),
        ("struct stat `s {}`;", "InitDeclarator"),
        ("struct RECT `r`;", "DeclaratorId"),
        ("if (a) `if (b) x(); else y();`", "IfStatement"),
    ];
    check_spans("cpp", BODY, &cases);
}

#[test]
fn angle_brackets_are_told_from_comparisons() {
    let cases = [
        ("x = `a<b>`(c);", "TemplateId"),
        ("g(`a<b, c>`(d));", "TemplateId"),
        ("x = y < `a<b>`(c);", "TemplateId"),
        ("x = y < `a< b >`::c;", "TemplateId"),
        ("x = `i<n` && a<b>::c;", "RelationalExpression"),
        ("x = y < `a<b<c>>`::d;", "TemplateId"),
        ("x = y < 1 && `a<b, c>`::d;", "TemplateId"),
        ("g(y < 1, `get<0>`(t));", "TemplateId"),
        ("x = a<`sizeof(T) < 4`>::b;", "RelationalExpression"),
        ("x = `a<b<c>>`(d);", "TemplateId"),
        ("x = `a < b || c > (d)`;", "LogicalOrExpression"),
        ("x = `p.a < b && c > -1`;", "LogicalAndExpression"),
        ("x = `g<A && B>`();", "TemplateId"),
        ("x = `a<A || B>`::value;", "TemplateId"),
        ("x = i < `n >> 1`;", "ShiftExpression"),
        ("a<`b<c>`> x;", "TemplateId"),
        ("a<(`b >> c`)> x;", "ShiftExpression"),
        ("a<`N < 2`> x;", "RelationalExpression"),
        ("a<`T`> x;", "TypeId"),
        ("a<`R(T)`> x;", "TypeId"),
        ("a<`kSize`> x;", "IdExpression"),
        ("a<`b<T>::value`> x;", "IdExpression"),
        ("a<`std::is_same_v<T, U>`> x;", "IdExpression"),
    ];
    check_spans("cpp", BODY, &cases);
}

#[test]
fn casts_are_told_from_operators_and_calls() {
    let cases = [
        ("x = `(a) - b`;", "AdditiveExpression"),
        ("x = y * `(std::size_t) - 1`;", "CastExpression"),
        ("x = `(a)(b)`;", "CastExpression"),
        ("x = `(a::b) c`;", "CastExpression"),
        ("x = `(max)(a, b)`;", "FunctionCall"),
        ("x = `(std::abs)(a)`;", "FunctionCall"),
        ("x = `int(y)`;", "TypeConversion"),
        ("x = `T{y}`.z;", "TypeConversion"),
        ("x = sizeof(`T`);", "TypeId"),
        ("x = `sizeof(T)` * y;", "SizeofExpression"),
        ("x = sizeof(`a[0]`);", "SubscriptExpression"),
        ("x = `new T*[n]`;", "NewExpression"),
        ("x = a ? b : `c = d`;", "AssignmentExpression"),
        ("x = `co_await a` + b;", "AwaitExpression"),
        ("x = `[a](T b) { }`(c);", "LambdaExpression"),
    ];
    check_spans("cpp", BODY, &cases);
}

#[test]
fn declared_names_decide_before_the_guesses() {
    let cases = [
        ("void f(Archive& a) { `a & b`; }", "AndExpression"),
        ("void f(int a, int c) { g(`a < b`, c > (d)); }", "RelationalExpression"),
        ("void f() { { int a; } `a * b;` }", "SimpleDeclaration"),
        ("auto f = [](int a) { return sizeof(`a`); };", "IdExpression"),
        ("int n; T `x(n)`;", "InitDeclarator"),
        ("template <int N> struct A { B<`N`> b; };", "IdExpression"),
        ("template <class T> int f() { return `(T) - 1`; }", "CastExpression"),
        ("using T = int; int f() { return `(T) * p`; }", "CastExpression"),
        ("struct T { T(); void f() { `T * x;` } };", "SimpleDeclaration"),
    ];
    check_spans("cpp", "@", &cases);
}

#[test]
fn declarations_are_told_from_each_other() {
    let cases = [
        ("T `f(U)`;", "FunctionDeclarator"),
        ("T `x(kSize)`;", "InitDeclarator"),
        ("T `x(make())`;", "InitDeclarator"),
        ("using U = typename a<`I < N`, T>::type;", "RelationalExpression"),
        ("T f() `{}`;", "CompoundStatement"),
        ("`struct A final {}`;", "ClassSpecifier"),
        ("`A::A`(int) {}", "DeclaratorId"),
        ("`A(T) -> A<T>;`", "DeductionGuide"),
        ("struct A { `A(B);` };", "MemberDeclaration"),
        ("struct A { T `x : 3`; };", "BitField"),
        ("struct A { `enum E : int {}`; };", "EnumSpecifier"),
        ("struct A { `operator T*`() const; };", "ConversionFunctionId"),
        ("struct A { `friend void f() {}` };", "FriendDeclaration"),
        ("template <`class T`> struct A;", "TypeParameter"),
        ("template <class T> `concept C = true;`", "ConceptDefinition"),
        ("template <class T> `requires C<T> && D<T>` T f();", "RequiresClause"),
        ("template <class T> `requires (N > 0)` T f();", "RequiresClause"),
        ("template <class T> T f() `requires is_v<T>` {}", "RequiresClause"),
        ("bool b = requires { `requires (N > 0);` };", "NestedRequirement"),
        ("`import a;`", "ModuleImportDeclaration"),
        ("`export module a;`", "ModuleDeclaration"),
    ];
    check_spans("cpp", "@", &cases);
}

#[test]
fn macros_are_told_from_names() {
    let cases = [
        ("`TEST(a, b)` {}", "Macro"),
        ("FLAG(int, a, `b + 1`);", "AdditiveExpression"),
        ("LIST(`b + 1`) int x;", "AdditiveExpression"),
        ("LIST(`b + 1`)", "AdditiveExpression"),
        ("`REGISTER(f)->Order(2)`;", "FunctionCall"),
        ("`class API A`;", "ElaboratedTypeSpecifier"),
        ("class API `A` FINAL : B {};", "DeclaratorId"),
        ("enum { `a DEPRECATED`, b };", "EnumeratorDefinition"),
        ("`interface I : J {}`;", "ClassSpecifier"),
        ("T `x` GUARDED_BY(m);", "DeclaratorId"),
        ("struct A { T `x` GUARDED_BY(m); };", "DeclaratorId"),
        ("CASE(a) CASE(b) `CASE(c);`", "MacroDeclaration"),
        ("struct A { BEGIN(a) `END();` };", "MacroDeclaration"),
        ("CASE(a) `TEST(b, c) {}`", "FunctionDefinition"),
        ("struct A { `BOOL` f(); };", "TypeName"),
        ("struct A { `BOOL` operator==(A) { } };", "TypeName"),
        ("struct A { `API` A(); };", "Macro"),
        ("struct A { `API` A(int a) { } };", "Macro"),
        ("struct A { `API` operator bool(); };", "Macro"),
        ("struct A { `API` ~A(); };", "Macro"),
        ("`URL::Part` p;", "TypeName"),
        ("void f(const `URL::Part`& p);", "TypeName"),
        ("void f() { `URL::parse`(a); }", "IdExpression"),
        ("int* `URL::f`() {}", "DeclaratorId"),
        ("int `URL::f`() {}", "DeclaratorId"),
        ("T `URL::x` = 1;", "DeclaratorId"),
        ("`URL::URL`(int) {}", "DeclaratorId"),
        ("void f(int `SIZE`, DWORD FLAGS);", "DeclaratorId"),
        ("template <`class KEY`, int SIZE> struct A;", "TypeParameter"),
        ("template <class KEY, `DWORD SIZE`> struct A;", "ParameterDeclaration"),
        ("struct `URL` : B {};", "DeclaratorId"),
        ("void f() { `DWORD SIZE = 1;` }", "SimpleDeclaration"),
        ("void f() { T* `PTR` = 0; }", "DeclaratorId"),
        ("void f() { `COUNT - 1;` }", "ExpressionStatement"),
        ("void f() { __t `__x`(__a); }", "DeclaratorId"),
        ("void f(`__t` __x, const __u& __y);", "TypeName"),
        ("struct A { `__t` f(); };", "TypeName"),
        ("struct A { `__t` _M_x; };", "TypeName"),
        ("struct URL { `URL(int port)`; };", "FunctionDeclarator"),
        ("struct URL { `NO_COPY(URL);` };", "MacroDeclaration"),
        ("void f() { `BOOL b(true);` }", "SimpleDeclaration"),
        ("void f() { LOCK(m) `g(x);` }", "ExpressionStatement"),
        ("void f() { UNUSED(a) `b = 1`; }", "AssignmentExpression"),
        ("void f() { `CHECK(a) << b`; }", "ShiftExpression"),
        ("void f() { DEBUG(`if (a) g(b)`); }", "IfStatement"),
        ("void f() { `FOR_EACH(x) { }` }", "MacroLoop"),
    ];
    check_spans("cpp", "@", &cases);
}

#[test]
fn a_raw_string_runs_to_its_own_delimiter() {
    let cases = [
        (r#"g(`R"(a)"`,"b");"#, "String"),
        (r#"g(`u8R"x(a)" )y" /* )x"s`, 1);"#, "String"),
        (r#"g(`R""(a)"b)""`, "");"#, "String"),
    ];
    check_spans("cpp", BODY, &cases);
}

#[test]
fn long_lists_of_macros_and_templates_stay_within_the_work_limit() {
    let db = Database::in_memory();
    let lists = [
        ("@", "ENTRY(a)\n"),
        ("struct A { @ };", "ENTRY(a)\n"),
        ("void f() { @ }", "ENTRY(a)\n"),
        ("F table[] = { @ };", "&A<B, 1>::f,\n"),
        ("List<@ A> x;", "A<B>,\n"),
        ("int x = @ 1;", "f<T>(a) +\n"),
    ];
    for (frame, element) in lists {
        assert!(valid(&db, "cpp", &frame.replace('@', &element.repeat(1500))).tree().is_ok(), "{frame}");
    }
}

#[test]
fn the_outline_has_owners_and_signatures() {
    let text = "namespace n { template <class T> class A { A(T t); int f(const B& b, int = 0) const; int x; }; }
        template <class T> int* n::A<T>::g(char* p[]) { int local; }
        A::~A() {} using U = int; enum E { a }; void h();
#define M(x) x\n";
    let expected = [
        "module n",
        ">class A",
        ">>constructor A (T)",
        ">>method f (const B&, int)const",
        ">>field x",
        "method A.g (char*[])",
        "method A.~A ()",
        "type U",
        "enum E",
        ">variant a",
        "prototype h ()",
        "macro M",
    ];
    assert_eq!(outline(&valid(&Database::in_memory(), "cpp", text)), expected);
}

#[test]
fn a_header_is_cpp_only_if_it_has_what_c_cannot() {
    let db = Database::in_memory();
    let cases = [
        ("class A;", "cpp"),
        ("#include <vector>\nint f();", "cpp"),
        ("namespace a { }", "cpp"),
        ("#if __cplusplus >= 201103L\nstd::size_t f();\n#endif", "cpp"),
        ("#include <stdio.h>\nint class, template;", "c"),
        ("/* a::b */ char *s = \"namespace a {\"; [[gnu::pure]] int f();", "c"),
        ("#ifdef __cplusplus\n#if A\n#endif\ntemplate <class T> T f();\n#endif", "c"),
    ];
    for (text, wanted) in cases {
        assert_eq!(db.grammar_for_text("a.h", text.as_bytes()).unwrap().unwrap().name(), wanted, "{text}");
    }
}
