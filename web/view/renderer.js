// Draws the room with WebGL. A wall that is seen from behind is left out, so the near walls never hide the room.

import { COPLANAR } from "./mesh.js";
import { outlines } from "./outlines.js";

/** The bits that say how the surfaces of a label are drawn. */
export const FLAGS = { bare: 1, selected: 2, hovered: 4, seenFromBehind: 8 };
/** The labels' colours are the pixels of a texture of this width. */
const TABLE_WIDTH = 1024;

const SURFACE_VERTEX = `
  uniform mat4 matrix;
  uniform sampler2D table;
  layout(location = 0) in vec4 vertex;
  out vec3 place;
  flat out vec4 look;
  void main() {
    int label = int(vertex.w);
    look = texelFetch(table, ivec2(label % ${TABLE_WIDTH}, label / ${TABLE_WIDTH}), 0);
    place = vertex.xyz;
    gl_Position = matrix * vec4(place, 1);
  }`;
const SURFACE_FRAGMENT = `
  uniform vec4 cut, face;
  uniform vec3 eye, gridOrigin;
  uniform float isBehind, pixel;
  in vec3 place;
  flat in vec4 look;
  out vec4 colour;
  void main() {
    vec3 normal = normalize(cross(dFdx(place), dFdy(place)));
    vec2 grid = abs(fract(place.xy + gridOrigin.xy + 0.5) - 0.5) / fwidth(place.xy);
    float metre = 1.0 / length(fwidth(place.xy));
    if (dot(place, cut.xyz) > cut.w) discard;
    int flags = int(look.a * 255.0 + 0.5);
    bool isSelected = (flags & ${FLAGS.selected}) != 0 && abs(dot(place, face.xyz) - face.w) < ${COPLANAR};
    bool isHovered = (flags & ${FLAGS.hovered}) != 0;
    vec3 paint = look.rgb;
    if ((flags & ${FLAGS.bare}) != 0) {
      // The stripes of floors lean the other way, so that the shape of a room without materials can be made out.
      float lean = abs(normal.z) > 0.7 ? -1.0 : 1.0;
      float stripe = abs(fract((gl_FragCoord.x + lean * gl_FragCoord.y) / (14.0 * pixel)) - 0.5);
      paint = mix(paint, vec3(1.0, 0.93, 0.82), smoothstep(0.1, 0.18, stripe));
    }
    paint *= 0.86 + 0.11 * dot(normal, normalize(vec3(-0.35, -0.8, 0.5))) + 0.1 * abs(dot(normal, eye));
    // A line for each metre of a level floor shows the scale.
    if (normal.z > 0.999) paint *= 1.0 - 0.06 * smoothstep(2.0, 9.0, metre) * (1.0 - min(min(grid.x, grid.y), 1.0));
    if (isSelected || isHovered) paint = mix(paint, vec3(0.36, 0.68, 1.0), isSelected ? 0.68 : 0.3);
    if (isBehind > 0.0 && !isSelected && !isHovered && (flags & ${FLAGS.seenFromBehind}) == 0) discard;
    float opacity = isBehind > 0.0 ? 0.3 : 1.0;
    colour = vec4(paint * opacity, opacity);
  }`;
/** A vertex shader for what has one more attribute, from which `body` works out its look. @param {string} body */
const paintedVertex = (body) => `
  uniform mat4 matrix;
  uniform vec3 eye;
  uniform float pixel;
  layout(location = 0) in vec3 vertex;
  layout(location = 1) in vec4 detail;
  out vec3 place;
  out vec4 look;
  void main() {
    place = vertex;
    look = ${body};
    gl_PointSize = 1.8 * pixel;
    gl_Position = matrix * vec4(place, 1);
  }`;
const PAINT_VERTEX = paintedVertex("detail");
/** An edge has the normal of its face. The edges of a wall that is left out are faint. */
const EDGE_VERTEX = paintedVertex("vec4(0.16, 0.22, 0.3, dot(detail.xyz, eye) > -0.05 ? 0.42 : 0.11)");
const PAINT_FRAGMENT = `
  uniform vec4 cut;
  in vec3 place;
  in vec4 look;
  out vec4 colour;
  void main() {
    if (dot(place, cut.xyz) > cut.w) discard;
    colour = vec4(look.rgb * look.a, look.a);
  }`;

/**
 * @typedef {object} Frame
 * @property {import("./mesh.js").Mesh} mesh
 * @property {number[][]} looks the colour and the flags of each label
 * @property {Layer | null} layer
 * @property {Record<string, number[]>} uniforms
 */

export class Renderer {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.surfaceProgram = link(gl, SURFACE_VERTEX, SURFACE_FRAGMENT);
    this.paintProgram = link(gl, PAINT_VERTEX, PAINT_FRAGMENT);
    this.edgeProgram = link(gl, EDGE_VERTEX, PAINT_FRAGMENT);
    this.triangles = new Vertices(gl, [4]);
    this.edges = new Vertices(gl, [3, 3]);
    this.layer = new Vertices(gl, [3, 4]);
    /** What the last frame was drawn from. @type {{frame: Frame, settings: string} | null} */
    this.drawn = null;
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    for (const feature of [gl.DEPTH_TEST, gl.CULL_FACE, gl.BLEND, gl.POLYGON_OFFSET_FILL]) gl.enable(feature);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** Draws a frame, unless it is the same as the last. New results should not cost the simulator any time. @param {Frame} frame */
  draw(frame) {
    const { gl } = this;
    const { mesh, looks, layer, uniforms } = frame;
    const last = this.drawn?.frame;
    const settings = JSON.stringify([looks, uniforms, gl.canvas.width, gl.canvas.height]);
    if (mesh === last?.mesh && layer === last.layer && settings === this.drawn?.settings) return;
    this.drawn = { frame, settings };
    if (mesh !== last?.mesh) {
      this.triangles.load(mesh.vertices);
      this.edges.load(new Float32Array(outlines(mesh)));
    }
    if (layer && layer !== last?.layer) this.layer.load(layer.vertices);
    const rows = Math.ceil(looks.length / TABLE_WIDTH);
    const table = new Uint8Array(4 * TABLE_WIDTH * rows);
    table.set(looks.flat());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, TABLE_WIDTH, rows, 0, gl.RGBA, gl.UNSIGNED_BYTE, table);

    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    // The surfaces stand back a little, so that their edges win.
    gl.polygonOffset(1, 2);
    gl.cullFace(gl.BACK);
    this.use(this.surfaceProgram, { ...uniforms, isBehind: [0] });
    this.triangles.draw(gl.TRIANGLES);

    this.use(this.paintProgram, uniforms);
    gl.disable(gl.CULL_FACE);
    if (layer) this.layer.draw(layer.arePoints ? gl.POINTS : gl.TRIANGLES);
    gl.enable(gl.CULL_FACE);
    gl.depthMask(false);
    this.use(this.edgeProgram, uniforms);
    this.edges.draw(gl.LINES);

    if (looks.some((look) => look[3] > FLAGS.bare)) {
      gl.cullFace(gl.FRONT);
      this.use(this.surfaceProgram, { ...uniforms, isBehind: [1] });
      this.triangles.draw(gl.TRIANGLES);
    }
  }

  /** @param {WebGLProgram} program @param {Record<string, number[]>} uniforms */
  use(program, uniforms) {
    const { gl } = this;
    gl.useProgram(program);
    for (const [name, value] of Object.entries(uniforms)) {
      const location = gl.getUniformLocation(program, name);
      if (value.length === 16) gl.uniformMatrix4fv(location, false, value);
      else if (value.length === 4) gl.uniform4fv(location, value);
      else if (value.length === 3) gl.uniform3fv(location, value);
      else gl.uniform1fv(location, value);
    }
  }
}

/** A buffer of vertices on the graphics card. */
class Vertices {
  /** @param {WebGL2RenderingContext} gl @param {number[]} sizes how many numbers each attribute of a vertex has */
  constructor(gl, sizes) {
    this.gl = gl;
    this.buffer = gl.createBuffer();
    this.array = gl.createVertexArray();
    this.stride = sizes.reduce((sum, size) => sum + size);
    this.count = 0;
    gl.bindVertexArray(this.array);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    let offset = 0;
    sizes.forEach((size, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 4 * this.stride, 4 * offset);
      offset += size;
    });
  }

  /** @param {Float32Array} numbers */
  load(numbers) {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, this.buffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, numbers, this.gl.STATIC_DRAW);
    this.count = numbers.length / this.stride;
  }

  /** @param {number} primitive */
  draw(primitive) {
    this.gl.bindVertexArray(this.array);
    this.gl.drawArrays(primitive, 0, this.count);
  }
}

/** @param {WebGL2RenderingContext} gl @param {string} vertexSource @param {string} fragmentSource */
function link(gl, vertexSource, fragmentSource) {
  const program = gl.createProgram();
  [vertexSource, fragmentSource].forEach((source, index) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(index === 0 ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER));
    gl.shaderSource(shader, `#version 300 es\nprecision highp float;\n${source}`);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program) ?? "");
  return program;
}
