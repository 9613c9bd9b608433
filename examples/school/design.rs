//! A school of any size. Each wing has two storeys of 30 rooms: a corridor, a hall at its end, and rooms on both sides.

use super::ifc::{Block, IfcWriter, Reference};

const ROOMS_PER_STOREY: usize = 30;
/// These are all in metres.
const WING_SPACING: f64 = 40.0;
const STOREY_HEIGHT: f64 = 3.6;
const SLAB: f64 = 0.3;
const CLEAR_HEIGHT: f64 = STOREY_HEIGHT - SLAB;
const CEILING_HEIGHT: f64 = 2.8;
const WALL: f64 = 0.2;
const CORRIDOR_WIDTH: f64 = 2.4;
const ROOM_DEPTH: f64 = 7.0;
const HALL_LENGTH: f64 = 20.0;
const HALL_HEIGHT: f64 = 6.5;
/// The distance from the middle of the corridor to the outside of a facade.
const HALF_WIDTH: f64 = CORRIDOR_WIDTH / 2.0 + ROOM_DEPTH + 2.0 * WALL;

const TILES: &str = "Acoustic tiles";
const BOARD: &str = "Plasterboard";
/// The rooms along one side of a corridor, each with its length and the type of its ceiling.
const PROGRAMME: [(&str, f64, &str); 14] = [
    ("Classroom", 8.0, TILES),
    ("Classroom", 8.4, TILES),
    ("Group room", 3.6, TILES),
    ("Classroom", 7.8, TILES),
    ("Science laboratory", 12.0, TILES),
    ("Office", 3.2, BOARD),
    ("Classroom", 8.2, TILES),
    ("Music room", 9.6, BOARD),
    ("Classroom", 8.0, TILES),
    ("Meeting room", 4.4, TILES),
    ("Classroom", 8.6, TILES),
    ("Library", 13.0, TILES),
    ("Classroom", 7.6, TILES),
    ("Art room", 10.4, BOARD),
];

/// Returns the IFC text of a school with this many rooms.
pub fn school(room_count: usize) -> String {
    let mut ifc = IfcWriter::new("School");
    for (index, first) in (0..room_count).step_by(ROOMS_PER_STOREY).enumerate() {
        let (wing, floor) = (index / 2, index % 2);
        let mut storey = Storey { ifc: &mut ifc, wing, floor, spaces: Vec::new(), elements: Vec::new() };
        storey.build(ROOMS_PER_STOREY.min(room_count - first));
        let Storey { spaces, elements, .. } = storey;
        let name = format!("Wing {}, {} floor", wing + 1, ["ground", "first"][floor]);
        ifc.storey(&name, floor as f64 * STOREY_HEIGHT, &spaces, &elements);
    }
    ifc.finish()
}

struct Storey<'a> {
    ifc: &'a mut IfcWriter,
    wing: usize,
    floor: usize,
    spaces: Vec<Reference>,
    elements: Vec<Reference>,
}

impl Storey<'_> {
    fn build(&mut self, room_count: usize) {
        let mut ends = [0.0; 2];
        for index in 0..room_count.saturating_sub(2) {
            // Each side starts at another place in the programme, and each wing's rooms are a little longer.
            let side = index % 2;
            let (name, length, ceiling) = PROGRAMME[(index / 2 + 4 * side + 7 * self.floor) % PROGRAMME.len()];
            let length = length + 0.02 * (self.wing % 20) as f64;
            self.side_room(name, ceiling, [ends[side], length], side == 0);
            ends[side] += length + WALL;
        }
        let length = ends[0].max(ends[1]).max(2.0 * ROOM_DEPTH) - WALL;
        let whole = [[-WALL, length + WALL], [-HALF_WIDTH, HALF_WIDTH]];
        self.element("IFCSLAB", "floor", "Concrete slab", whole, [-SLAB, 0.0]);
        if self.floor == 1 {
            self.element("IFCSLAB", "roof", "Concrete slab", whole, [CLEAR_HEIGHT, STOREY_HEIGHT]);
        }
        for start in [-WALL, length] {
            self.wall(&format!("end at {start}"), "Blockwork", [[start, start + WALL], whole[1]], CLEAR_HEIGHT);
        }
        let corridor = [[0.0, length], [-CORRIDOR_WIDTH / 2.0, CORRIDOR_WIDTH / 2.0]];
        self.element("IFCCOVERING", "corridor", TILES, corridor, [CEILING_HEIGHT, CEILING_HEIGHT + 0.02]);
        self.space("Corridor", corridor, CLEAR_HEIGHT);
        if room_count > 1 {
            self.hall(length);
        }
    }

    /// Makes a room from where it starts along the corridor and how long it is.
    fn side_room(&mut self, name: &str, ceiling: &str, [start, length]: [f64; 2], is_north: bool) {
        let across = |near: f64, far: f64| if is_north { [near, far] } else { [-far, -near] };
        let inner = CORRIDOR_WIDTH / 2.0 + WALL;
        let outer = inner + ROOM_DEPTH;
        let end = start + length;
        let plan = [[start, end], across(inner, outer)];
        self.element("IFCCOVERING", "ceiling", ceiling, plan, [CEILING_HEIGHT, CEILING_HEIGHT + 0.02]);
        self.wall("partition", "Plasterboard partition", [[end, end + WALL], plan[1]], CLEAR_HEIGHT);

        let thickness = across(inner - WALL, inner);
        let wall = self.wall("corridor wall", "Blockwork", [[start, end + WALL], thickness], CLEAR_HEIGHT);
        self.opening(&wall, "door", ["IFCDOOR", "Timber door"], [[start + 0.4, start + 1.35], thickness], [0.0, 2.1]);
        let thickness = across(outer, outer + WALL);
        let facade = self.wall("facade", "Cavity wall", [[start, end + WALL], thickness], CLEAR_HEIGHT);
        for bay in 0..(length / 2.6) as usize {
            let left = start + 0.6 + 2.6 * bay as f64;
            let window = [[left, left + 1.8], thickness];
            self.opening(&facade, &format!("window {bay}"), ["IFCWINDOW", "Double glazing"], window, [0.9, 2.5]);
        }
        if length > 10.0 {
            let middle = start + length / 2.0;
            let column = [[middle, middle + 0.3], across(inner + 1.2, inner + 1.5)];
            self.element("IFCCOLUMN", "column", "Concrete column", column, [0.0, CLEAR_HEIGHT]);
            let cupboard = [[end - 0.5, end], across(inner + 1.0, inner + 4.0)];
            self.element("IFCFURNITURE", "cupboard", "Cupboard", cupboard, [0.0, 1.9]);
        }
        self.space(name, plan, CLEAR_HEIGHT);
    }

    /// Makes a hall, which stands at one end of the corridor on the ground floor and at the other on the first.
    fn hall(&mut self, corridor_length: f64) {
        let start = if self.floor == 0 { corridor_length + 2.0 * WALL } else { -2.0 * WALL - HALL_LENGTH };
        let plan = [[start, start + HALL_LENGTH], [-ROOM_DEPTH, ROOM_DEPTH]];
        let around = plan.map(|[low, high]| [low - WALL, high + WALL]);
        self.element("IFCSLAB", "hall floor", "Timber floor", around, [-SLAB, 0.0]);
        self.element("IFCROOF", "hall roof", "Perforated deck", around, [HALL_HEIGHT, HALL_HEIGHT + SLAB]);
        for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut outline = around;
            outline[axis][1 - side] = plan[axis][side];
            self.wall(&format!("hall wall {axis}{side}"), "Blockwork", outline, HALL_HEIGHT);
        }
        self.space(["Sports hall", "Dining hall"][self.floor], plan, HALL_HEIGHT);
    }

    /// The number of the room that is being built, like "1.207" for the seventh on the first floor of wing 1.
    fn number(&self) -> String {
        format!("{}.{}{:02}", self.wing + 1, self.floor + 1, self.spaces.len() + 1)
    }

    /// Makes a block from its extents along x and y within the wing, and its heights above the storey's floor.
    fn block(&self, [[left, right], [front, back]]: [[f64; 2]; 2], [bottom, top]: [f64; 2]) -> Block {
        let low = [left, front + self.wing as f64 * WING_SPACING, bottom + self.floor as f64 * STOREY_HEIGHT];
        Block { low, size: [right - left, back - front, top - bottom] }
    }

    /// Ends the room that is being built.
    fn space(&mut self, name: &str, plan: [[f64; 2]; 2], height: f64) {
        let solid = self.ifc.block(self.block(plan, [0.0, height]));
        let space = self.ifc.space(&self.number(), name, solid);
        self.spaces.push(space);
    }

    fn element(&mut self, class: &str, name: &str, kind: &str, plan: [[f64; 2]; 2], heights: [f64; 2]) -> Reference {
        let element = self.ifc.element(class, &format!("{} {name}", self.number()), kind, self.block(plan, heights));
        self.elements.push(element.clone());
        element
    }

    fn wall(&mut self, name: &str, kind: &str, plan: [[f64; 2]; 2], height: f64) -> Reference {
        self.element("IFCWALL", name, kind, plan, [0.0, height])
    }

    fn opening(&mut self, wall: &str, name: &str, filling: [&str; 2], plan: [[f64; 2]; 2], heights: [f64; 2]) {
        let name = format!("{} {name}", self.number());
        let element = self.ifc.opening(wall, &name, self.block(plan, heights), Some(filling));
        self.elements.extend(element);
    }
}
