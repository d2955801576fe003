// Starts Swagger UI on the service's own OpenAPI document.

/** @type {(options: object) => void} */
const start = Reflect.get(window, "SwaggerUIBundle");

start({ url: "openapi.yaml", dom_id: "#docs", validatorUrl: null, tryItOutEnabled: true, deepLinking: true });

export {};
