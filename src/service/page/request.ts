let token: string | null = null;

/** Sends a GET, or a POST if there is a body. On a 401, asks the user for the bearer token. */
async function send(route: string, body?: object): Promise<Response> {
  const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(route, { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) });
  if (response.status !== 401) return response;
  // Keeps only printable ASCII, since a token has no other characters and a header could not carry them.
  token = prompt('This service asks for its token.')?.replace(/[^!-~]/g, '') ?? null;
  return token ? send(route, body) : response;
}

/** The answer's JSON. A failure is thrown with the service's message. */
export async function ask<Answer>(route: string, body?: object): Promise<Answer> {
  const answer = await send(route, body)
    .then((response) => response.json())
    .catch(() => ({ error: 'The service does not answer.' }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}
