// Swagger UI, in which the examples that name a job or a stored code first create it.

const specification = await (await fetch("openapi.json")).json();

const exampleId = (path) => specification.paths[path].get.parameters.find(({ name }) => name === "id").example;

// It posts the example body of a route, and returns the id of what that created.
async function create(path, { Authorization }) {
  const body = JSON.stringify(specification.paths[path].post.requestBody.content["application/json"].example);
  const headers = { Prefer: "wait=60", ...(Authorization && { Authorization }) };
  return (await (await fetch(`.${path}`, { method: "POST", headers, body })).json()).id;
}

async function withRealId(request) {
  const url = new URL(request.url, location.href);
  const submitter = url.pathname.endsWith("/result.bin") ? "/decode/batch" : "/simulate";
  for (const [collection, creator] of [["/jobs", submitter], ["/codes", "/codes"]]) {
    const example = new RegExp(`${collection}/${exampleId(`${collection}/{id}`)}(?=/|$)`);
    const id = example.test(url.pathname) && (await create(creator, request.headers));
    if (id) url.pathname = url.pathname.replace(example, `${collection}/${id}`);
  }
  return Object.assign(request, { url: url.href });
}

SwaggerUIBundle({ url: "openapi.json", dom_id: "#swagger-ui", deepLinking: true, validatorUrl: null, requestInterceptor: withRealId });
