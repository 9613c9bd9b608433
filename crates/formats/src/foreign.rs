//! Models in formats that are not read, each with advice on converting it to one that is.

use super::{Fault, text};

const VIA_BLENDER: &str = "import it into Blender and export it as glTF (.glb) or OBJ";
const AS_MESH: &str = "export it as a polygon mesh, in OBJ, glTF (.glb) or STL";
const FROM_GMSH: &str = "in Gmsh, mesh the surfaces (Mesh > 2D), then use File > Export and choose STL as text, \
                         with one solid for each physical surface";

/// Each entry has a format's extensions, a description of such a file, and advice on converting it.
const FOREIGN: [(&[&str], &str, &str); 20] = [
    (
        &["skp", "skb"],
        "a SketchUp model",
        "in SketchUp, use File > Export > 3D Model, and choose COLLADA (.dae) or OBJ",
    ),
    (
        &["3dm"],
        "a Rhino model",
        "in Rhino, use File > Export Selected, and choose OBJ as a polygon mesh with the layers as groups",
    ),
    (
        &["rvt", "rfa"],
        "a Revit model",
        "in Revit, use File > Export > IFC with the rooms included, or export a 3D view as OBJ, or as DXF with solids \
         as polymesh",
    ),
    (&["ifcxml"], "an IFC model in XML", "export it as IFC text (.ifc)"),
    (&["dwg", "dgn"], "a CAD drawing", "save or export it as DXF, with the solids as meshes"),
    (
        &["blend", "blend1"],
        "a Blender file",
        "in Blender, use File > Export, and choose glTF 2.0 (.glb) or Wavefront (.obj)",
    ),
    (&["pln", "pla"], "an Archicad project", "in Archicad, open the 3D window and save it as OBJ or COLLADA (.dae)"),
    (&["vwx"], "a Vectorworks file", "in Vectorworks, use File > Export, and choose OBJ or COLLADA (.dae)"),
    (&["max", "c4d", "ma", "mb", "fcstd", "f3d", "sldprt", "sldasm"], "a modelling program's own file", AS_MESH),
    (&["step", "stp", "iges", "igs", "sat", "brep"], "a model of curved solids", AS_MESH),
    (&["fbx", "usd", "usda", "usdc", "usdz", "abc"], "a scene for animation", VIA_BLENDER),
    (&["3ds", "3mf", "x3d", "wrl", "off", "vtk", "vtu", "vtp"], "a mesh in another format", AS_MESH),
    (&["kmz", "zae"], "a zip archive with a COLLADA model in it", "unpack it, and name the .dae file"),
    (&["e57", "las", "laz", "rcp"], "a point cloud", "draw the room's surfaces from it, and export those as OBJ"),
    (&["drc"], "a Draco mesh", "export the model as glTF (.glb) without Draco compression"),
    (&["msh"], "a Gmsh mesh", FROM_GMSH),
    (&["par"], "an ODEON room", "export the room from ODEON as DXF"),
    (&["frd", "xfc"], "an EASE room", "export the room from EASE as DXF"),
    (&["prd", "cag"], "a file of a CATT-Acoustic project", "name the project's master .GEO file"),
    (&["rpf"], "a RAVEN project", "name the project's .ac file"),
];

/// Returns the refusal for a file with this extension, if it stands for a model that is not read.
pub fn by_extension(extension: &str) -> Option<Fault> {
    let (_, what, advice) = FOREIGN.iter().find(|(extensions, ..)| extensions.contains(&extension))?;
    Some(Fault::new(format!("this is {what}, and echogram does not read .{extension} files; {advice}")))
}

/// Returns a refusal that says what a file really is, if it has the signature of another format. It is asked only after
/// the file's own reader has failed.
pub fn by_content(bytes: &[u8]) -> Option<Fault> {
    let refusal = |extension: &str| {
        let (_, what, advice) = FOREIGN.iter().find(|(extensions, ..)| extensions.contains(&extension))?;
        Some(Fault::new(format!("this is {what}, whatever its name says; {advice}")))
    };
    let signatures: [(&[u8], &str); 7] = [
        (b"BLENDER", "blend"),
        (b"AC10", "dwg"),
        (b"Kaydara FBX", "fbx"),
        (b"3D Geometry File Format", "3dm"),
        (b"\xff\xfe\xff\x0eS\0k\0e\0t\0c\0h\0U\0p\0", "skp"),
        (b"$MeshFormat", "msh"),
        (b"DRACO", "drc"),
    ];
    if let Some((_, extension)) = signatures.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        refusal(extension)
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
        Some(Fault::new("this is a compressed archive; unpack it, and name the model in it"))
    } else if bytes.starts_with(b"version https://git-lfs") {
        Some(Fault::new("this is only Git's pointer to a large file; fetch the file with git lfs pull"))
    } else if is_gmsh(bytes) {
        Some(Fault::new(format!("this is a Gmsh script, and not a GEO file of CATT-Acoustic; {FROM_GMSH}")))
    } else {
        None
    }
}

/// Tells whether a file is a Gmsh script, whose name ends in .geo too. It has statements like `Point(1) = {0, 0, 0};`.
fn is_gmsh(bytes: &[u8]) -> bool {
    const STATEMENTS: [&str; 6] = ["Point(", "Line(", "Box(", "PhysicalSurface(", "SetFactory(", "Merge\""];
    let start = text::decode(&bytes[..bytes.len().min(1 << 16)]);
    start.content.lines().any(|line| {
        let line: String = line.split_whitespace().collect();
        line.contains(';') && STATEMENTS.iter().any(|statement| line.starts_with(statement))
    })
}
