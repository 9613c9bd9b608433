//! Each kind of shape in IFC gives the volume that geometry says it has.

use std::f64::consts::PI;

use super::*;

/// Makes a file in metres and degrees whose one space has the body #100. #1 is the origin, #2 the axes there, #3 the
/// direction up, #4 a rectangle of 4 × 3 m about the origin, and #5 a block of 4 × 3 × 2 m on it.
pub fn one_space(entities: &str) -> String {
    format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4X3_ADD2'));ENDSEC;DATA;
        #1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);#3=IFCDIRECTION((0.,0.,1.));
        #4=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,4.,3.);#5=IFCEXTRUDEDAREASOLID(#4,#2,#3,2.);
        #10=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);#11=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
        #12=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174532925199433),#11);
        #13=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'DEGREE',#12);#14=IFCUNITASSIGNMENT((#10,#13));
        #15=IFCPROJECT('p',$,'P',$,$,$,$,$,#14);#20=IFCLOCALPLACEMENT($,#2);
        #21=IFCSHAPEREPRESENTATION($,'Body','',(#100));#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#21));
        #23=IFCSPACE('s',$,'1',$,$,#20,#22,'Room',$,$,$);
        {entities}
        ENDSEC;END-ISO-10303-21;"
    )
}

fn volume(text: &str) -> f64 {
    check_model("a.ifc", text, &[]).unwrap().spaces[0].volume.unwrap()
}

/// The outline #99 is extruded by 2 m.
const EXTRUDED: &str = "#98=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#99);#100=IFCEXTRUDEDAREASOLID(#98,#2,#3,2.);";
/// The plane #51 goes through the middle of the block's top, and falls by 1 in 2 along x.
const SLOPE: &str = "#48=IFCCARTESIANPOINT((0.,0.,2.));#49=IFCDIRECTION((1.,0.,2.));\
                     #50=IFCAXIS2PLACEMENT3D(#48,#49,$);#51=IFCPLANE(#50);";

#[test]
fn shapes_with_flat_faces_are_exact() {
    let corners = "#30=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(6.,0.,0.),(0.,4.,0.),(0.,0.,3.)));";
    for (entities, expected) in [
        ("#30=IFCDIRECTION((3.,0.,4.));#100=IFCEXTRUDEDAREASOLID(#4,$,#30,5.);".to_owned(), 48.0),
        (
            "#30=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,2.,1.5);#100=IFCEXTRUDEDAREASOLIDTAPERED(#4,#2,#3,3.,#30);".into(),
            21.0,
        ),
        ("#30=IFCLSHAPEPROFILEDEF(.AREA.,$,$,6.,5.,2.,$,$,$);#100=IFCEXTRUDEDAREASOLID(#30,#2,#3,3.);".into(), 54.0),
        ("#30=IFCCSHAPEPROFILEDEF(.AREA.,$,$,10.,8.,2.,3.5,$);#100=IFCEXTRUDEDAREASOLID(#30,#2,#3,1.);".into(), 50.0),
        ("#30=IFCZSHAPEPROFILEDEF(.AREA.,$,$,10.,6.,2.,1.,$,$);#100=IFCEXTRUDEDAREASOLID(#30,#2,#3,1.);".into(), 28.0),
        (
            "#30=IFCASYMMETRICISHAPEPROFILEDEF(.AREA.,$,$,8.,10.,2.,2.,$,4.,3.,$);
            #100=IFCEXTRUDEDAREASOLID(#30,#2,#3,1.);"
                .into(),
            38.0,
        ),
        // A mitre keeps the volume at the section's area times the length of the path.
        (
            "#30=IFCCARTESIANPOINTLIST2D(((0.,0.),(10.,0.),(10.,8.)));#31=IFCINDEXEDPOLYCURVE(#30,$,$);
            #100=IFCFIXEDREFERENCESWEPTAREASOLID(#4,#2,#31,$,$,#3);"
                .into(),
            216.0,
        ),
        // The hole lies on the edge of the outline.
        (
            "#30=IFCCARTESIANPOINTLIST2D(((0.,0.),(9.,0.),(9.,7.),(0.,7.)));#31=IFCINDEXEDPOLYCURVE(#30,$,$);
            #32=IFCCARTESIANPOINTLIST2D(((2.,0.),(3.,0.),(3.,3.),(2.,3.)));#33=IFCINDEXEDPOLYCURVE(#32,$,$);
            #34=IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,#31,(#33));#100=IFCEXTRUDEDAREASOLID(#34,#2,#3,1.);"
                .into(),
            60.0,
        ),
        // The first segment runs the wrong way.
        (
            format!(
                "#30=IFCCARTESIANPOINT((4.,0.));#31=IFCCARTESIANPOINT((4.,3.));#32=IFCCARTESIANPOINT((0.,3.));
                #33=IFCPOLYLINE((#30,#1));#34=IFCPOLYLINE((#30,#31));#35=IFCPOLYLINE((#31,#32,#1));
                #36=IFCCOMPOSITECURVESEGMENT($,.T.,#33);#37=IFCCOMPOSITECURVESEGMENT($,.T.,#34);
                #38=IFCCOMPOSITECURVESEGMENT($,.T.,#35);#99=IFCCOMPOSITECURVE((#36,#37,#38),.F.);{EXTRUDED}"
            ),
            24.0,
        ),
        // Each face is drawn from both sides.
        (
            format!(
                "{corners}#100=IFCTRIANGULATEDFACESET(#30,$,.T.,
                ((1,2,3),(1,2,4),(1,3,4),(2,3,4),(3,2,1),(4,2,1),(4,3,1),(4,3,2)),$);"
            ),
            12.0,
        ),
        ("#30=IFCRECTANGULARPYRAMID(#2,6.,5.,4.);#100=IFCCSGSOLID(#30);".into(), 40.0),
        // The faces are wound both ways.
        (format!("{corners}#100=IFCTRIANGULATEDFACESET(#30,$,.T.,((1,2,3),(1,2,4),(1,3,4),(2,3,4)),$);"), 12.0),
        (format!("{SLOPE}#52=IFCHALFSPACESOLID(#51,.F.);#100=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#5,#52);"), 21.0),
        (format!("{SLOPE}#52=IFCHALFSPACESOLID(#51,.T.);#100=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#5,#52);"), 3.0),
        (
            format!(
                "{SLOPE}#53=IFCCARTESIANPOINTLIST2D(((-9.,0.),(9.,0.),(9.,9.),(-9.,9.),(-9.,0.)));
                #54=IFCINDEXEDPOLYCURVE(#53,$,$);#52=IFCPOLYGONALBOUNDEDHALFSPACE(#51,.F.,#2,#54);
                #100=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#5,#52);"
            ),
            22.5,
        ),
        ("#30=IFCBLOCK(#2,5.,1.,2.);#100=IFCBOOLEANRESULT(.UNION.,#5,#30);".into(), 30.0),
        (
            "#30=IFCSHAPEREPRESENTATION($,'Body','',(#5));#31=IFCREPRESENTATIONMAP(#2,#30);
            #32=IFCDIRECTION((0.,-1.,0.));#33=IFCCARTESIANTRANSFORMATIONOPERATOR3DNONUNIFORM($,#32,#1,2.,$,1.,1.5);
            #100=IFCMAPPEDITEM(#31,#33);"
                .into(),
            72.0,
        ),
    ] {
        assert_close(volume(&one_space(&entities)), expected, 1e-6);
    }
}

/// The straight segments take up to 0.3 % from a circle.
#[test]
fn curved_shapes_are_within_their_facets() {
    let half_disc = |sense: &str| {
        format!(
            "#30=IFCCIRCLE(#2,3.);#31=IFCTRIMMEDCURVE(#30,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(90.)),{sense},$);
            #32=IFCCARTESIANPOINT((0.,3.));#33=IFCCARTESIANPOINT((3.,0.));#34=IFCPOLYLINE((#33,#1,#32));
            #35=IFCCOMPOSITECURVESEGMENT($,.T.,#31);#36=IFCCOMPOSITECURVESEGMENT($,.F.,#34);
            #99=IFCCOMPOSITECURVE((#35,#36),.F.);{EXTRUDED}"
        )
    };
    let arc = "#30=IFCCARTESIANPOINTLIST2D(((3.,0.),(0.,3.),(-3.,0.)));
               #99=IFCINDEXEDPOLYCURVE(#30,(IFCARCINDEX((1,2,3)),IFCLINEINDEX((3,1))),$);";
    // A quadratic spline of one span is a parabola, which takes two thirds of its triangle.
    let parabola = "#30=IFCCARTESIANPOINT((3.,8.));#31=IFCCARTESIANPOINT((6.,0.));
                    #99=IFCBSPLINECURVEWITHKNOTS(2,(#1,#30,#31),$,.F.,.F.,(3,3),(0.,1.),$);";
    let ring = "#30=IFCCARTESIANPOINT((-5.,0.,0.));#31=IFCDIRECTION((0.,1.,0.));#32=IFCAXIS1PLACEMENT(#30,#31);
                #100=IFCREVOLVEDAREASOLID(#4,#2,#32,90.);";
    let drum = "#30=IFCCARTESIANPOINT((0.,0.,2.));#31=IFCAXIS2PLACEMENT3D(#30,$,$);#32=IFCCIRCLE(#2,3.);
        #33=IFCCIRCLE(#31,3.);#34=IFCCARTESIANPOINT((3.,0.,0.));#35=IFCCARTESIANPOINT((3.,0.,2.));
        #36=IFCVERTEXPOINT(#34);#37=IFCVERTEXPOINT(#35);#38=IFCEDGECURVE(#36,#36,#32,.T.);
        #39=IFCEDGECURVE(#37,#37,#33,.T.);#40=IFCORIENTEDEDGE(*,*,#38,.F.);#41=IFCORIENTEDEDGE(*,*,#39,.T.);
        #42=IFCEDGELOOP((#40));#43=IFCEDGELOOP((#41));#44=IFCFACEBOUND(#42,.T.);#45=IFCFACEBOUND(#43,.T.);
        #46=IFCPLANE(#2);#47=IFCCYLINDRICALSURFACE(#2,3.);#48=IFCADVANCEDFACE((#44),#46,.T.);
        #49=IFCADVANCEDFACE((#45),#46,.T.);#50=IFCADVANCEDFACE((#44,#45),#47,.T.);#51=IFCCLOSEDSHELL((#48,#49,#50));
        #100=IFCADVANCEDBREP(#51);";
    // One side of a room of 12 × 4 m bows out by 0.18 m. So shallow an arc is all but a parabola.
    let bow = "#30=IFCCARTESIANPOINTLIST2D(((12.,4.),(6.,4.18),(0.,4.),(0.,0.),(12.,0.)));
               #99=IFCINDEXEDPOLYCURVE(#30,(IFCARCINDEX((1,2,3)),IFCLINEINDEX((3,4,5,1))),$);";
    let bend = "#30=IFCCIRCLE(#2,10.);#31=IFCPLANE(#2);#100=IFCSURFACECURVESWEPTAREASOLID(#4,#2,#30,0.,90.,#31);";
    let pipe = "#30=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(9.,0.,0.),(9.,8.,0.),(9.,8.,7.)));
                #31=IFCINDEXEDPOLYCURVE(#30,$,$);#100=IFCSWEPTDISKSOLID(#31,2.,$,$,$);";
    for (entities, expected) in [
        (format!("{bow}{EXTRUDED}"), 2.0 * (48.0 + 8.0 * 0.18)),
        (bend.to_owned(), 12.0 * 5.0 * PI),
        (pipe.to_owned(), 4.0 * PI * 24.0),
        (half_disc(".T."), 4.5 * PI),
        (half_disc(".F."), 13.5 * PI),
        (format!("{arc}{EXTRUDED}"), 9.0 * PI),
        (format!("{parabola}{EXTRUDED}"), 32.0),
        (ring.to_owned(), 12.0 * 2.5 * PI),
        (drum.to_owned(), 18.0 * PI),
    ] {
        assert_close(volume(&one_space(&entities)) / expected, 1.0, 0.004);
    }
}

/// In single precision, a northing of 6,000 km would be rounded to half a metre.
#[test]
fn a_turned_room_in_feet_and_site_coordinates_keeps_its_size_and_place() {
    let text = one_space(
        "#100=IFCEXTRUDEDAREASOLID(#30,#2,#3,10.);#30=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,30.,20.);
        #31=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(0.3048),#10);#32=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'FOOT',#31);
        #33=IFCCARTESIANPOINT((1500000.,20000000.,100.));#34=IFCDIRECTION((3.,4.,0.));
        #35=IFCAXIS2PLACEMENT3D(#33,$,#34);#36=IFCLOCALPLACEMENT($,#35);",
    );
    let text =
        text.replace("((#10,#13))", "((#32,#13))").replace("IFCLOCALPLACEMENT($,#2)", "IFCLOCALPLACEMENT(#36,#2)");
    let report = check_model("a.ifc", &text, &[]).unwrap();
    assert_all_close([report.spaces[0].volume.unwrap(), report.room.volume], &[6000.0 * 0.3048f64.powi(3); 2], 1e-3);
    assert_all_close(report.sources[0].position, &[457_200.0, 6_096_000.0, 31.98], 5.0);
    assert!(report.runs && report.leaks.is_empty());
}

/// The axes cross at (20, 10), and the offsets move that by 1 m to the left of each. The first axis runs along y.
#[test]
fn a_space_on_a_grid_stands_at_the_crossing_of_its_axes() {
    let text = one_space(
        "#100=IFCCSGSOLID(#5);#30=IFCCARTESIANPOINTLIST2D(((20.,0.),(20.,5.)));#31=IFCINDEXEDPOLYCURVE(#30,$,$);
        #32=IFCCARTESIANPOINTLIST2D(((0.,10.),(50.,10.)));#33=IFCINDEXEDPOLYCURVE(#32,$,$);
        #34=IFCGRIDAXIS('A',#31,.T.);#35=IFCGRIDAXIS('1',#33,.T.);#36=IFCVIRTUALGRIDINTERSECTION((#34,#35),(1.,1.));
        #37=IFCCARTESIANPOINT((100.,0.,0.));#38=IFCAXIS2PLACEMENT3D(#37,$,$);#39=IFCLOCALPLACEMENT($,#38);
        #40=IFCGRID('g',$,$,$,$,#39,$,(#34),(#35),$,$);",
    );
    let text = text.replace("#20=IFCLOCALPLACEMENT($,#2)", "#20=IFCGRIDPLACEMENT(#39,#36,$)");
    for (corner, is_inside) in [("120.3, 12.8", true), ("117.7, 9.2", true), ("120.8, 11", false)] {
        let source = format!("sources=[{{position=[{corner}, 1]}}]");
        assert_eq!(check_model("a.ifc", &text, &[&source]).unwrap().runs, is_inside, "{corner}");
    }
}

#[test]
fn a_space_that_cannot_be_read_is_listed_without_a_volume() {
    let text = one_space(
        "#100=IFCSECTIONEDSPINE($,$,$);#30=IFCSHAPEREPRESENTATION($,'Body','',(#5));
        #31=IFCPRODUCTDEFINITIONSHAPE($,$,(#30));#32=IFCSPACE('t',$,'2',$,$,#20,#31,'K\\X2\\00FC\\X0\\che',$,$,$);",
    );
    let report = check_model("a.ifc", &text, &[]).unwrap();
    assert_eq!(report.spaces.iter().map(|space| space.volume.is_some()).collect::<Vec<_>>(), [false, true]);
    assert_eq!(report.spaces[1].long_name.as_deref(), Some("Küche"));
    assert_mentions(warning(&report.warnings, "file_note").unwrap(), &["1 Room", "IFCSECTIONEDSPINE"]);
}
