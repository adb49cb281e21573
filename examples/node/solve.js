// Solves a stored product over gRPC, with nothing but the files in proto/.
//
//     npm ci && node solve.js PRODUCT [SECONDS]
//
// Reads PLANTWEAVE_SOLVER_GRPC and, where they are needed, PLANTWEAVE_TOKEN and PLANTWEAVE_TLS_CA.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const { PLANTWEAVE_SOLVER_GRPC, PLANTWEAVE_TOKEN, PLANTWEAVE_TLS_CA } = process.env;
const [productId = "phone", seconds = "5"] = process.argv.slice(2);

const contract = loadSync("plantweave/v1/solver.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  enums: String,
  longs: String,
});
const solver = new (grpc.loadPackageDefinition(contract).plantweave.v1.SolverService)(
  PLANTWEAVE_SOLVER_GRPC || "127.0.0.1:8512",
  PLANTWEAVE_TLS_CA
    ? grpc.credentials.createSsl(readFileSync(PLANTWEAVE_TLS_CA))
    : grpc.credentials.createInsecure(),
);
const metadata = new grpc.Metadata();
if (PLANTWEAVE_TOKEN) metadata.set("authorization", `Bearer ${PLANTWEAVE_TOKEN}`);

try {
  const request = {
    productId,
    requestId: randomUUID(), // Sending this request again would give the same solve.
    options: { timeLimitSeconds: Number(seconds) },
  };
  const start = promisify(solver.startSolve.bind(solver));
  let { solve } = await start(request, metadata, { deadline: Date.now() + 30_000 });

  for await ({ solve } of solver.watchSolve({ id: solve.id }, metadata)) {
    console.error(solve.state, solve.plan?.totalCost ?? "");
  }
  if (solve.failure || !solve.plan) throw new Error(solve.failure?.message ?? solve.state);

  for (const { component, plant } of solve.plan.steps) console.log(`${component} at ${plant}`);
  console.log(`Solve ${solve.id} costs ${solve.plan.totalCost} (${solve.plan.status})`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  solver.close();
}
