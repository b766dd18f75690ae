import { Group, Light, Line, LoadingManager, type Material, Mesh, type Object3D } from "three";
import { ColladaLoader } from "three/addons/loaders/ColladaLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { MTLLoader } from "three/addons/loaders/MTLLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";

/** Asks the bridge for every file that a description or a mesh names, so that nothing is fetched elsewhere. */
export function robotFiles(): LoadingManager {
  return new LoadingManager().setURLModifier((uri) =>
    /^(data|blob):/.test(uri) ? uri : `/robot/file?uri=${encodeURIComponent(uri)}`,
  );
}

/** A mesh file in metres and in its own axes. `plain` is for a file that has no materials. */
export async function readMesh(uri: string, files: LoadingManager, plain: Material): Promise<Object3D> {
  const response = await fetch(files.resolveURL(uri));
  if (!response.ok) throw new Error(`the bridge answered ${response.status}`);
  const shape = await parsed(response, uri, files, plain);
  const extras: Object3D[] = [];
  shape.traverse((part) => {
    if (part instanceof Light || part instanceof Line) extras.push(part);
    // Many exporters write no normals, or zeros.
    if (part instanceof Mesh && !part.geometry.attributes.normal?.array.some(Boolean))
      part.geometry.computeVertexNormals();
  });
  for (const extra of extras) extra.removeFromParent();
  return new Group().add(shape);
}

async function parsed(file: Response, uri: string, files: LoadingManager, plain: Material) {
  const folder = uri.slice(0, uri.lastIndexOf("/") + 1);
  switch (uri.split(".").pop()?.toLowerCase()) {
    case "stl":
      return new Mesh(new STLLoader().parse(await file.arrayBuffer()), plain);
    case "ply":
      return new Mesh(new PLYLoader().parse(await file.arrayBuffer()), plain);
    case "glb":
      return (await new GLTFLoader(files).parseAsync(await file.arrayBuffer(), folder)).scene;
    case "obj":
      return objShape(await file.text(), folder, files, plain);
    case "dae": {
      const scene = new ColladaLoader(files).parse(await file.text(), folder)?.scene;
      if (!scene) throw new Error("it is not Collada");
      scene.quaternion.identity(); // ROS honours a Collada file's unit, but not its up axis.
      return scene;
    }
    default:
      throw new Error("the page cannot read this kind of file");
  }
}

async function objShape(text: string, folder: string, files: LoadingManager, plain: Material) {
  const library = /^[ \t]*mtllib[ \t]+(.+)/m.exec(text)?.[1]?.trim();
  const response = library ? await fetch(files.resolveURL(folder + library)) : undefined;
  const materials = response?.ok ? await response.text() : "";
  if (materials)
    return new OBJLoader().setMaterials(new MTLLoader(files).parse(materials, folder)).parse(text);
  const shape = new OBJLoader().parse(text);
  shape.traverse((part) => {
    if (part instanceof Mesh) part.material = plain;
  });
  return shape;
}
