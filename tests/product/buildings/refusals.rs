//! A damaged or runaway file is refused, with the reason.

use super::shapes::one_space;
use super::*;

#[track_caller]
fn refusal(name: &str, text: &str) -> String {
    let error = check_model(name, text, &[]).unwrap_err();
    assert!(error.is_bad_input());
    error.to_string()
}

#[test]
fn a_file_that_is_cut_short_anywhere_is_refused() {
    let whole = two_rooms(DOOR).finish();
    for length in (20..whole.len() - 3).step_by(397) {
        assert_mentions(&refusal("a.ifc", &whole[..length]), &["a.ifc", "truncated"]);
    }
    assert_mentions(&refusal("a.ifc", ""), &["not an IFC file"]);
    assert_mentions(&refusal("a.ifc", &whole.replace("'IFC4'", "'CONFIG_CONTROL_DESIGN'")), &["schema"]);
    assert_mentions(&refusal("a.ifc", &whole.replace("IFCSPACE(", "IFCZONE(")), &["no spaces"]);
}

#[test]
fn a_file_that_has_lost_some_of_its_elements_says_so() {
    let text = one_space("#100=IFCCSGSOLID(#5);#30=IFCRELCONTAINEDINSPATIALSTRUCTURE('r',$,$,$,(#31,#32),#23);");
    let warnings = check_model("a.ifc", &text, &[]).unwrap().warnings;
    assert_mentions(warning(&warnings, "file_note").unwrap(), &["2 of the things", "damaged"]);
}

#[test]
fn a_file_that_refers_to_itself_is_refused_at_that_line() {
    let box_space = one_space("#100=IFCCSGSOLID(#5);");
    for text in [
        box_space.replace("IFCLOCALPLACEMENT($,#2)", "IFCLOCALPLACEMENT(#20,#2)"),
        box_space.replace("IFCPLANEANGLEMEASURE(0.0174532925199433),#11", "IFCPLANEANGLEMEASURE(1.),#13"),
        box_space.replace("#100=", "#30=IFCRELAGGREGATES('r',$,$,$,#23,(#23));#100="),
        one_space("#100=IFCCSGSOLID(#100);"),
        one_space("#30=IFCBOOLEANRESULT(.UNION.,#100,#5);#100=IFCBOOLEANRESULT(.UNION.,#30,#5);"),
        one_space("#100=IFCBOOLEANRESULT(.UNION.,#5,#100);"),
        one_space("#30=IFCREPRESENTATIONMAP(#2,#21);#100=IFCMAPPEDITEM(#30,$);"),
        one_space("#30=IFCDERIVEDPROFILEDEF(.AREA.,$,#30,$,$);#100=IFCEXTRUDEDAREASOLID(#30,#2,#3,1.);"),
        one_space(
            "#30=IFCCOMPOSITECURVESEGMENT($,.T.,#31);#31=IFCCOMPOSITECURVE((#30),.F.);
            #32=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#31);#100=IFCEXTRUDEDAREASOLID(#32,#2,#3,1.);",
        ),
    ] {
        assert_mentions(&refusal("a.ifc", &text), &["refers to itself"]);
        assert!(check_model("a.ifc", &text, &[]).unwrap_err().line().is_some());
    }
}

/// Each level of mapped items doubles the one below it, which would make 2⁴⁰ blocks.
#[test]
fn shapes_that_multiply_or_nest_without_end_are_refused() {
    let mut doubling = "#30=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);#1000=IFCCSGSOLID(#5);".to_owned();
    for level in 1000..1040 {
        let next = if level == 1039 { 100 } else { level + 1 };
        doubling += &format!(
            "#1{level}=IFCSHAPEREPRESENTATION($,'Body','',(#{level},#{level}));
            #2{level}=IFCREPRESENTATIONMAP(#2,#1{level});#{next}=IFCMAPPEDITEM(#2{level},#30);"
        );
    }
    assert_mentions(&refusal("a.ifc", &one_space(&doubling)), &["multiply"]);

    let chain: String = (100..5000).map(|id| format!("#{id}=IFCCSGSOLID(#{});", id + 1)).collect();
    assert_mentions(&refusal("a.ifc", &one_space(&chain)), &["references deep"]);
    let brackets = format!("#100=IFCCSGSOLID({}{});", "(".repeat(100_000), ")".repeat(100_000));
    assert_mentions(&refusal("a.ifc", &one_space(&brackets)), &["#100 cannot be read"]);
}

#[test]
fn a_space_must_be_chosen_by_a_name_that_only_it_has() {
    let text = two_rooms(DOOR).finish().replace("'Room B'", "'Room A'");
    let refusal = |assignment: &str| check_model("a.ifc", &text, &[assignment]).unwrap_err().to_string();
    assert_mentions(&refusal("geometry.space='Room A'"), &["2 spaces", &ifc::global_id("IFCSPACE", "B")]);
    assert_mentions(&refusal("geometry.space='Rom A'"), &["did you mean \"Room A\""]);
    let room = TestRoom::new(0.1, 0.1).model("a.ifc", &text);
    assert_mentions(&room.refusal(), &["2 spaces", "geometry.space"]);
    assert_mentions(&TestRoom::new(0.1, 0.1).set("geometry.space=A").refusal(), &["geometry.space"]);
}
