// The shapes of what the server sends, and of the page's own state. Only the type checker reads this file.

type Vec = number[];
type Maybe = number | null | undefined;
/** A table of the scene file, as it is written. The server checks it, so its keys have no types here. */
type Table = Record<string, any>;
type Key = (string | number)[];
/** A key with its new value. `undefined` removes the key. */
type Change = [Key, unknown];
type PointList = "sources" | "receivers";

interface Warning {
  code: string;
  message: string;
}
interface Label {
  name: string;
  material: string | null;
  area: number;
  part: string | null;
}
interface Point {
  name: string;
  position: Vec;
  key: string | null;
  is_part: boolean;
  power: number[] | null;
  direction: Vec | null;
  pattern: number | null;
}
interface Leak {
  position: Vec;
  extent: Vec;
  area: number;
}
interface Material {
  name: string;
  absorption: number[];
  scattering: number[];
  guess?: string | null;
}
interface Entry extends Material {
  bands: number[];
  description?: string | null;
  category?: string | null;
  class?: string | null;
  source?: string | null;
}
interface StandardRoom {
  standard: string;
  room: string;
  source: string;
  title: string;
  has_refurbished: boolean;
}
interface Space {
  id: string;
  name: string | null;
  long_name: string | null;
  storey: string | null;
  volume: number;
  floor_area: number;
}

interface Desk {
  folder: string;
  revision: number;
  designs: string[];
  record: {
    file: string;
    is_saved: boolean;
    has_conflict: boolean;
    is_recovered: boolean;
    undo: string | null;
    redo: string | null;
  } | null;
}

interface Scene {
  revision: number;
  room_revision: number;
  name: string;
  keys: Table;
  bands: number[];
  room: { volume: number; surface_area: number; size: Vec; open_air: boolean };
  origin: Vec;
  labels: Label[];
  materials: Material[];
  sources: Point[];
  receivers: Point[];
  leaks: Leak[];
  faults: Warning[];
  warnings: Warning[];
}

/** Values by the key of their measure, as in the JSON results. */
type Measures = Record<string, any>;
interface Limits {
  bands: number[];
  min: Maybe;
  max: Maybe;
}
interface Verdict extends Limits {
  target: string;
  measure: string;
  outcome: "pass" | "fail" | "too_close" | "unknown";
  chance: Maybe;
  provisional: boolean;
  value: Maybe;
  scope: string;
  place: string | null;
  missing_absorption: Maybe;
  design_margin: Maybe;
  ranges: Limits[];
  note: string | null;
}
interface SeatMap {
  name: string;
  source: string;
  spacing: number;
  positions: Vec[];
  values: Record<string, Maybe[]>;
}
interface Pair {
  source: string;
  receiver: string;
  distance: number;
  measures: Measures;
  has_echo: boolean;
}
interface Results {
  bands: number[];
  verdicts: Verdict[];
  mean: Measures & { error: Measures; range: { low: Measures; high: Measures } | null };
  sabine: { t: Maybe[]; t_mf: Maybe; applies: boolean; reasons: string[] };
  pairs: Pair[];
  maps: SeatMap[];
  range_causes: { name: string; share: number }[];
  run: { rays: number; converged: boolean; solvers: string[] };
  warnings: Warning[];
}
interface Live {
  revision: number;
  is_final: boolean;
  results: Results | null;
  error: string | null;
}
interface Reflection {
  delay: number;
  order: number;
  surfaces: string[];
  points: Vec[];
  level: Maybe[];
  /** The page sets this on a path that stands for an echo. */
  echoEnergy?: number;
}
interface PairResponse {
  revision: number;
  energy: number[];
  reflections: Reflection[];
  echoes: { delay: number; surfaces: string[]; paths: { points: Vec[] }[] }[];
}
interface Levels {
  frequency: number;
  level: Maybe[];
}
interface LevelPlan {
  source: string;
  height: number;
  spacing: number;
  positions: Vec[];
  bands: Levels[];
  tones: Levels[];
}
interface Task<Outcome> {
  revision: number;
  progress: number | null;
  outcome: Outcome | null;
  error: string | null;
}
interface Optimum {
  meets: boolean;
  area: number;
  treatments: { on: string; material: string; area: number; panels: Maybe }[];
  verdicts: Verdict[];
}

/** The latest post on each topic of the server's board. */
interface Topics {
  desk: Desk | null;
  scene: Scene | null;
  error: string | null;
  live: Live | null;
  building: { file: string; spaces: Space[] } | null;
  report: Task<{ folder: string; files: string[] }> | null;
  treatment: Task<{ optimum: Optimum; warnings: Warning[] }> | null;
  effect: Task<{ surfaces: Measures[] }> | null;
  comparison: Task<{ design: string; results: Results }> | null;
  sound: Task<{ rate: number; receiver: string; design: string | null }> | null;
  bass: Task<{ plan: LevelPlan | null; note: string | null }> | null;
}

/** A point on a surface, with the normal that points into the room. */
interface Hit {
  point: Vec;
  normal: Vec;
  label: number;
}
interface Ray {
  origin: Vec;
  direction: Vec;
}
/** A rectangle on a surface. */
interface Patch {
  on: string;
  centre: Vec;
  size: number[];
  normal: Vec;
  fits: boolean;
}

type Selected =
  | { kind: "surface"; name: string; hit?: Hit; isFace?: boolean; others?: string[] }
  | { kind: "point"; list: PointList; index: number }
  | { kind: "part"; key: string };
type Tool = "select" | "source" | "seat" | "panel" | "raft" | "block";
type ViewName = "3d" | "plan" | "ceiling" | "section";

interface State extends Topics {
  mesh: import("./view/mesh.js").Mesh | null;
  catalogue: { materials: Entry[]; standards: StandardRoom[] };
  /** The latest results that were final. Only those have maps and responses. */
  settled: Live | null;
  isConnected: boolean;
  /** The number of changes that are on their way to the server. */
  pending: number;
  /** What the page is waiting for, if it can do nothing meanwhile. */
  waitingFor: string | null;
  notice: { text: string; isError: boolean } | null;
  dialog: (() => Child) | null;
  tab: "room" | "surfaces" | "points" | "parts";
  drawer: string | null;
  selected: Selected | null;
  /** The labels that the pointer is over in a list. */
  hovered: number[];
  tool: Tool;
  /** What the panel tool lays. */
  brush: { material: string; size: number[] };
  view: ViewName;
  colouring: "material" | "absorption";
  /** What is being dragged, where the pointer has it. */
  dragged: { list: PointList; name: string; position: Vec } | null;
  /** The outlines that show where a part would go. */
  ghost: { outlines: Vec[][]; fits: boolean; caption: string } | null;
  /** The index of the pair that is looked at closely. */
  pair: number;
}

/** Coloured squares or points that the drawer lays over the room. */
interface Layer {
  /** For each vertex its position in the mesh's coordinates, and its red, green, blue and opacity. */
  vertices: Float32Array;
  arePoints: boolean;
}

interface VirtualNode {
  tag: string;
  properties: Record<string, any>;
  children: (VirtualNode | string)[];
}
type Child = VirtualNode | string | null | undefined | false | Child[];
