import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { parse } from "yaml";

const BASE = "file:///";
const ENTRY = `${BASE}beacon-node-oapi.yaml`;
const JSON_BODY = "content/application~1json/schema";

/** The Beacon API's OpenAPI document, from a checkout of ethereum/beacon-APIs. */
export class BeaconApiSchemas {
  private readonly ajv = new Ajv2020({ strict: false, validateSchema: false, validateFormats: false });
  private readonly files = new Map();

  constructor(checkout: string) {
    for (const name of globSync(["beacon-node-oapi.yaml", "{apis,params,types}/**/*.yaml"], { cwd: checkout })) {
      this.files.set(BASE + name, parse(readFileSync(join(checkout, name), "utf8")));
      this.ajv.addSchema(this.files.get(BASE + name), BASE + name);
    }
  }

  /** Names the exchange's operation, and lists what its request and its reply get wrong. */
  check({ method, url, request, reply }) {
    const { pathname, searchParams } = new URL(url, BASE);
    const [path, item] = Object.entries(this.at(`${ENTRY}#/paths`).value)
      .map(([template, each]) => [
        new RegExp(`^${template.replaceAll(/{(\w+)}/g, "(?<$1>[^/]+)")}$`).exec(pathname),
        each,
      ])
      .find(([match]) => match) ?? [undefined, undefined];
    const operation = item && this.at(`${new URL(item.$ref, ENTRY).href}#/${method.toLowerCase()}`);
    if (!operation?.value) return { operationId: `${method} ${pathname}`, faults: ["is not in the standard"] };

    const { operationId, parameters = [], requestBody } = operation.value;
    const sources = { path: path.groups, query: Object.fromEntries(searchParams), header: request.headers };
    const declared = parameters.map((_, index) => this.at(`${operation.uri}/parameters/${index}`));
    const response = this.at(`${operation.uri}/responses/${reply.status}`);
    const headers = Object.keys(response.value?.headers ?? {}).map((name) => [
      name,
      this.at(`${response.uri}/headers/${name}`),
    ]);
    const faults = [
      ...declared.flatMap((it) => this.checkField(it.value.name, it, sources[it.value.in])),
      ...searchParams
        .keys()
        .flatMap((name) => (declared.some((it) => it.value.name === name) ? [] : [`${name} is no parameter`])),
      ...(requestBody ? this.checkValue("request", `${operation.uri}/requestBody/${JSON_BODY}`, request.json) : []),
      ...(response.value ? [] : [`cannot answer ${reply.status}`]),
      ...headers.flatMap(([name, header]) => this.checkField(name, header, reply.headers)),
      ...(response.value?.content?.["application/json"]
        ? this.checkValue("reply", `${response.uri}/${JSON_BODY}`, reply.json)
        : []),
    ];
    return { operationId, faults };
  }

  /** An event has no schema, so this gives the standard's example. */
  exampleEvent(topic: string) {
    const examples = `${BASE}apis/eventstream/index.yaml#/get/responses/200/content/text~1event-stream/examples`;
    return JSON.parse(this.at(`${examples}/${topic}/value`).value.split("data: ")[1]);
  }

  private checkField(name, { uri, value: { required } }, given) {
    const text = given[name] ?? given[name.toLowerCase()];
    if (text === undefined) return required ? [`${name} is missing`] : [];
    const { type } = this.at(`${uri}/schema`).value;
    return this.checkValue(
      name,
      `${uri}/schema`,
      type === "array" ? text.split(",") : type === "boolean" ? JSON.parse(text) : text,
    );
  }

  private checkValue(name, uri, value) {
    const validate = this.ajv.getSchema(uri);
    return validate(value) ? [] : [this.ajv.errorsText(validate.errors.slice(0, 3), { dataVar: name })];
  }

  /** Follows references. */
  private at(uri) {
    const [file, pointer = ""] = uri.split("#");
    const keys = pointer.split("/").slice(1);
    const value = keys.reduce((parent, key) => parent?.[key.replaceAll("~1", "/")], this.files.get(file));
    return value?.$ref ? this.at(new URL(value.$ref, file).href) : { uri, value };
  }
}
