//! Just enough of a writer of IFC 4 for a building of blocks. Lengths are in millimetres, as most programs have them.

use std::fmt::Write;

/// A reference to an entity, like "#12".
pub type Reference = String;

/// A block along the axes, given by its lowest corner and its size, m.
#[derive(Clone, Copy)]
pub struct Block {
    pub low: [f64; 3],
    pub size: [f64; 3],
}

pub struct IfcWriter {
    lines: String,
    count: usize,
    context: Reference,
    building: Reference,
    placement: Reference,
}

impl IfcWriter {
    pub fn new(name: &str) -> Self {
        let blank = Reference::new;
        let mut ifc = Self { lines: String::new(), count: 0, context: blank(), building: blank(), placement: blank() };
        let origin = ifc.axes([0.0; 3]);
        ifc.placement = ifc.add(&format!("IFCLOCALPLACEMENT($,{origin})"));
        ifc.context = ifc.add(&format!("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{origin},$)"));
        let unit = ifc.add("IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)");
        let units = ifc.add(&format!("IFCUNITASSIGNMENT(({unit}))"));
        let project = ifc.rooted("IFCPROJECT", name, &format!("'{name}',$,$,$,$,({}),{units}", ifc.context));
        ifc.building = ifc.rooted("IFCBUILDING", name, &format!("'{name}',$,$,{},$,$,$,$,$,$", ifc.placement));
        ifc.relate("IFCRELAGGREGATES", &project, &format!("({})", ifc.building));
        ifc
    }

    /// Adds an entity, which is written like `IFCDIRECTION((0.,0.,1.))`.
    pub fn add(&mut self, entity: &str) -> Reference {
        self.count += 1;
        _ = writeln!(self.lines, "#{}={entity};", self.count);
        format!("#{}", self.count)
    }

    /// Adds an entity that has a GlobalId, which follows from its class and its `key`. The attributes start at its name.
    pub fn rooted(&mut self, class: &str, key: &str, attributes: &str) -> Reference {
        self.add(&format!("{class}('{}',$,{attributes})", global_id(class, key)))
    }

    pub fn relate(&mut self, class: &str, first: &str, second: &str) {
        self.rooted(class, &format!("{first} {second}"), &format!("$,$,{first},{second}"));
    }

    pub fn point(&mut self, coordinates: &[f64]) -> Reference {
        let texts: Vec<String> = coordinates.iter().map(|&metres| length(metres)).collect();
        self.add(&format!("IFCCARTESIANPOINT(({}))", texts.join(",")))
    }

    pub fn axes(&mut self, origin: [f64; 3]) -> Reference {
        let origin = self.point(&origin);
        self.add(&format!("IFCAXIS2PLACEMENT3D({origin},$,$)"))
    }

    pub fn block(&mut self, Block { low: [x, y, z], size: [width, depth, height] }: Block) -> Reference {
        let profile = self.add(&format!("IFCRECTANGLEPROFILEDEF(.AREA.,$,$,{},{})", length(width), length(depth)));
        let axes = self.axes([x + width / 2.0, y + depth / 2.0, z]);
        let up = self.add("IFCDIRECTION((0.,0.,1.))");
        self.add(&format!("IFCEXTRUDEDAREASOLID({profile},{axes},{up},{})", length(height)))
    }

    /// Adds a product whose body is these items. `rest` has its attributes after the representation.
    pub fn product(&mut self, class: &str, name: &str, kind: &str, items: &[Reference], rest: &str) -> Reference {
        let items = items.join(",");
        let body = self.add(&format!("IFCSHAPEREPRESENTATION({},'Body','SweptSolid',({items}))", self.context));
        let shape = self.add(&format!("IFCPRODUCTDEFINITIONSHAPE($,$,({body}))"));
        self.rooted(class, name, &format!("'{name}',$,'{kind}',{},{shape},{rest}", self.placement))
    }

    /// Adds an element that is one block. `kind` is the name of its type.
    pub fn element(&mut self, class: &str, name: &str, kind: &str, block: Block) -> Reference {
        let solid = self.block(block);
        let rest = if class == "IFCDOOR" || class == "IFCWINDOW" { "$,$,$,$,$,$" } else { "$,$" };
        self.product(class, name, kind, &[solid], rest)
    }

    pub fn space(&mut self, number: &str, long_name: &str, solid: Reference) -> Reference {
        self.product("IFCSPACE", number, "", &[solid], &format!("'{long_name}',.ELEMENT.,.INTERNAL.,$"))
    }

    /// Cuts an opening in a wall, and puts a door or a window in it if a class and a type are given.
    pub fn opening(&mut self, wall: &str, name: &str, block: Block, filling: Option<[&str; 2]>) -> Option<Reference> {
        let opening = self.element("IFCOPENINGELEMENT", name, "", block);
        self.relate("IFCRELVOIDSELEMENT", wall, &opening);
        let [class, kind] = filling?;
        let element = self.element(class, name, kind, block);
        self.relate("IFCRELFILLSELEMENT", &opening, &element);
        Some(element)
    }

    pub fn storey(&mut self, name: &str, level: f64, spaces: &[Reference], elements: &[Reference]) {
        let attributes = format!("'{name}',$,$,{},$,$,.ELEMENT.,{}", self.placement, length(level));
        let storey = self.rooted("IFCBUILDINGSTOREY", name, &attributes);
        self.relate("IFCRELAGGREGATES", &self.building.clone(), &format!("({storey})"));
        self.relate("IFCRELAGGREGATES", &storey, &format!("({})", spaces.join(",")));
        self.relate("IFCRELCONTAINEDINSPATIALSTRUCTURE", &format!("({})", elements.join(",")), &storey);
    }

    pub fn finish(self) -> String {
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','2000-01-01T00:00:00',(''),(''),'','','');\n\
             FILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
            self.lines
        )
    }
}

fn length(metres: f64) -> String {
    format!("{:.1}", 1000.0 * metres)
}

/// Makes 22 characters of IFC's alphabet from the FNV-1a hash of a class and a key.
pub fn global_id(class: &str, key: &str) -> String {
    const ALPHABET: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
    let mut hash = 0x6c62272e07bb014262b821756295c58d_u128;
    for byte in key.bytes().chain(class.bytes()) {
        hash = (hash ^ u128::from(byte)).wrapping_mul(0x0000000001000000000000000000013b);
    }
    (0..22).rev().map(|place| char::from(ALPHABET[(hash >> (6 * place)) as usize % 64])).collect()
}
