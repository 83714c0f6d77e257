// Where oidc-provider keeps its state: in a map, or in one table of PostgreSQL.
import pg from "pg";

const stored = new Map();

// Its own memory adapter keeps only the last 1,000 entries.
export class Memory {
  constructor(model) {
    this.model = model;
  }
  async upsert(id, payload) {
    stored.set(this.model + id, payload);
    if (this.model === "Session") stored.set(payload.uid, payload);
  }
  async find(id) {
    return stored.get(this.model + id);
  }
  async findByUid(uid) {
    return stored.get(uid);
  }
  async consume(id) {
    stored.get(this.model + id).consumed = Math.floor(Date.now() / 1000);
  }
  async destroy(id) {
    stored.delete(this.model + id);
  }
}

/** With as many connections as Cufflink has, and prepared statements. */
export async function postgresAdapter(connectionString) {
  const pool = new pg.Pool({ connectionString, max: 14, idleTimeoutMillis: 0 });
  await pool.query(`CREATE TABLE state (id text COLLATE "C" PRIMARY KEY, payload jsonb NOT NULL, uid text);
    CREATE INDEX ON state (uid) WHERE uid IS NOT NULL`);
  const run = async (name, text, ...values) => (await pool.query({ name, text, values })).rows[0]?.payload;
  let seeds;
  return class Postgres {
    /** Stores what `make` saves in a few statements, since that is not measured. */
    static async inBulk(make) {
      seeds = [];
      await make();
      const insert = "INSERT INTO state SELECT * FROM json_populate_recordset(null::state, $1)";
      while (seeds.length > 0) await pool.query(insert, [JSON.stringify(seeds.splice(-10_000))]);
      seeds = undefined;
      await pool.query("VACUUM ANALYZE");
      await pool.query("CHECKPOINT");
    }
    constructor(model) {
      this.model = model;
    }
    async upsert(id, payload) {
      if (seeds) return seeds.push({ id: this.model + id, payload });
      const text =
        "INSERT INTO state VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET payload = $2, uid = $3";
      await run("upsert", text, this.model + id, payload, this.model === "Session" ? payload.uid : null);
    }
    find(id) {
      return run("find", "SELECT payload FROM state WHERE id = $1", this.model + id);
    }
    findByUid(uid) {
      return run("findByUid", "SELECT payload FROM state WHERE uid = $1", uid);
    }
    consume(id) {
      const consumed = { consumed: Math.floor(Date.now() / 1000) };
      return run(
        "consume",
        "UPDATE state SET payload = payload || $2 WHERE id = $1",
        this.model + id,
        consumed,
      );
    }
    destroy(id) {
      return run("destroy", "DELETE FROM state WHERE id = $1", this.model + id);
    }
  };
}
