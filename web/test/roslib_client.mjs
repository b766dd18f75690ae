// The roslibjs half of test/bridge/test_roslibjs.py: node roslib_client.mjs PACKAGE PORT NAMESPACE.
// Prints, as one JSON object, what each scenario saw or why it failed.
const [library, port, home] = process.argv.slice(2);
const loaded = await import(library);
const ROSLIB = loaded.default ?? loaded;
const PATIENCE_MS = 15000;

const ros = new ROSLIB.Ros({ url: `ws://127.0.0.1:${port}` });
await new Promise((resolve, reject) => ros.on("connection", resolve).on("error", reject));

const ask = (target, method, ...values) =>
  new Promise((resolve, reject) => target[method](...values, resolve, reject));
const topic = (name, messageType, options) =>
  new ROSLIB.Topic({ ros, name: `${home}/${name}`, messageType, ...options });
const service = (name) =>
  new ROSLIB.Service({ ros, name: `${home}/${name}`, serviceType: "std_srvs/SetBool" });

async function first(source) {
  const message = await new Promise((resolve) => source.subscribe(resolve));
  source.unsubscribe();
  return message;
}

async function scan(compression) {
  const { header, ranges } = await first(
    topic(`scan_${compression}`, "sensor_msgs/LaserScan", { compression }),
  );
  return { frame: header.frame_id, ranges: Array.from(ranges), container: ranges.constructor.name };
}

const scenarios = {
  json: () => scan("none"),
  png: () => scan("png"),
  cbor: () => scan("cbor"),
  echo() {
    const answer = first(topic("pong", "std_msgs/String"));
    topic("ping", "std_msgs/String").publish({ data: "Grüße 🦾" });
    return answer;
  },
  latch() {
    topic("latched", "std_msgs/String", { latch: true }).publish({ data: "kept" });
    return ask(service("read_latched"), "callService", {});
  },
  call: () => ask(service("negate"), "callService", { data: true }),
  failure: () => ask(service("absent"), "callService", {}).catch(String),
  async serve() {
    await service("in_node").advertise((request, response) => {
      Object.assign(response, { success: request.data, message: "from Node" });
      return true;
    });
    return ask(service("call_back"), "callService", { data: true });
  },
  async params() {
    const param = new ROSLIB.Param({ ros, name: `${home}/gains` });
    await ask(param, "set", { p: 1.5, joints: ["a", "b"] });
    const [value, names] = [await ask(param, "get"), await ask(ros, "getParams")];
    await ask(param, "delete");
    return {
      value,
      names: names.filter((name) => name.startsWith(`${home}/`)),
      after: await ask(param, "get"),
    };
  },
  rosapi: async () => ({
    topics: await ask(ros, "getTopicsAndRawTypes"),
    topicType: await ask(ros, "getTopicType", `${home}/pong`),
    scans: await ask(ros, "getTopicsForType", "sensor_msgs/LaserScan"),
    services: await ask(ros, "getServices"),
    serviceType: await ask(ros, "getServiceType", `${home}/negate`),
    nodes: await ask(ros, "getNodes"),
    actions: await ask(ros, "getActionServers"),
    point: ros.decodeTypeDefs(await ask(ros, "getMessageDetails", "geometry_msgs/PointStamped")),
  }),
  async action() {
    const actionClient = new ROSLIB.ActionClient({
      ros,
      serverName: `${home}/count`,
      actionName: "actionlib/TestAction",
    });
    const once = (goal, event) => new Promise((resolve) => goal.on(event, resolve));
    const [instant, endless] = [21, 0].map(
      (goal) => new ROSLIB.Goal({ actionClient, goalMessage: { goal } }),
    );
    instant.send();
    const result = await once(instant, "result");
    endless.send();
    const feedback = await once(endless, "feedback");
    endless.cancel();
    await once(endless, "result");
    // A status that was sent before the result may come after it. The server lists the goal for a while yet.
    while (endless.status.status === 6) await new Promise((done) => setTimeout(done, 20));
    return { result, feedback, cancelled: endless.status.status };
  },
};

const seen = {};
await Promise.all(
  Object.entries(scenarios).map(async ([name, run]) => {
    const late = new Promise((_, reject) => setTimeout(reject, PATIENCE_MS, "no answer"));
    seen[name] = await Promise.race([run(), late]).catch((error) => ({ failed: String(error) }));
  }),
);
process.stdout.write(`\n${JSON.stringify(seen)}\n`, () => process.exit(0));
