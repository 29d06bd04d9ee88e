ALTER TABLE "nodes" ADD COLUMN "channel" text;--> statement-breakpoint
CREATE OR REPLACE VIEW "public"."blocking" AS (select "runs"."id" as "run_id", "blocker"."agent" as "blocker", "blocker"."name" as "blocker_name", "nodes"."agent" as "blocked", "nodes"."name" as "blocked_name", "nodes"."step" - "blocker"."step" as "steps_ahead", "nodes"."channel" as "channel" from "nodes" inner join "runs" on "runs"."key" = "nodes"."run" inner join "nodes" "blocker" on "blocker"."run" = "nodes"."run" and "blocker"."agent" = "nodes"."blocked_by");--> statement-breakpoint
ALTER TABLE "events" RENAME TO "event_rows";
--> statement-breakpoint
CREATE TABLE "event_blocks" (
	"first_seq" bigint NOT NULL,
	"last_seq" bigint NOT NULL,
	"run" integer NOT NULL,
	"kind" "event_kind" NOT NULL,
	"first_step" integer NOT NULL,
	"last_step" integer NOT NULL,
	"agents" integer[] NOT NULL,
	"seq_offsets" smallint[] NOT NULL,
	"step_offsets" smallint[] NOT NULL,
	"hashes" "bytea" NOT NULL,
	"texts" text NOT NULL,
	CONSTRAINT "event_blocks_run_last_seq_pk" PRIMARY KEY("run","last_seq")
);
--> statement-breakpoint
CREATE INDEX "blocks_by_step" ON "event_blocks" USING btree ("run","kind","first_step");
--> statement-breakpoint
-- The short lists stay in the row. Hashes do not compress.
ALTER TABLE event_blocks
  ALTER COLUMN agents SET STORAGE MAIN,
  ALTER COLUMN seq_offsets SET STORAGE MAIN,
  ALTER COLUMN step_offsets SET STORAGE MAIN,
  ALTER COLUMN hashes SET STORAGE EXTERNAL,
  ALTER COLUMN run SET STATISTICS 0,
  SET (toast_tuple_target = 128);
--> statement-breakpoint
-- One key for each agent of a run, so that one index serves all runs.
CREATE FUNCTION agent_keys(run int, agents int[]) RETURNS bigint[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT (run::bigint << 32) + unnest(agents));
--> statement-breakpoint
CREATE INDEX blocks_by_agent ON event_blocks USING gin (agent_keys(run, agents))
WITH (gin_pending_list_limit = 128);
--> statement-breakpoint
-- A GIN index is read by a bitmap scan alone, which the store's sessions turn off.
CREATE FUNCTION blocks_of_agents(run_key int, wanted int[])
RETURNS TABLE (kind event_kind, first_step int, last_step int, first_seq bigint, last_seq bigint)
LANGUAGE sql STABLE SET enable_bitmapscan = on AS $$
  SELECT kind, first_step, last_step, first_seq, last_seq FROM event_blocks
  WHERE agent_keys(run, agents) && agent_keys(run_key, wanted)
$$;
--> statement-breakpoint
-- The events of one block. Joining the hashes to an empty value reads them from disk only once.
CREATE FUNCTION block_events(block event_blocks)
RETURNS TABLE (seq bigint, step int, agent int, hash text, body text) LANGUAGE sql IMMUTABLE AS $$
  SELECT block.first_seq + seq_offset, block.first_step + step_offset, agent,
    encode(substr(hashes, 16 * place::int - 15, 16), 'hex'),
    format('{"kind":"%s","step":%s,"agent":%s%s', block.kind, block.first_step + step_offset, agent, line)
      || CASE WHEN block.kind <> 'acted' THEN '' ELSE
        ',"digest":"' || encode(substr(hashes, 16 * (cardinality(block.agents) + place::int) - 15, 16), 'hex') || '"}'
      END
  FROM (SELECT block.hashes || ''::bytea AS hashes OFFSET 0) AS whole,
    unnest(block.seq_offsets, block.step_offsets, block.agents, string_to_array(block.texts, E'\n'))
      WITH ORDINALITY AS packed (seq_offset, step_offset, agent, line, place)
$$;
--> statement-breakpoint
-- For people who query the store: every event, however it is kept.
CREATE VIEW events AS
  SELECT seq, run, kind, step, agent, hash, body FROM event_rows
  UNION ALL
  SELECT seq, run, kind, step, agent, hash, body FROM event_blocks, block_events(event_blocks);
--> statement-breakpoint
-- Turns a block into rows.
CREATE FUNCTION unpack_block(run_key int, block_last_seq bigint) RETURNS void LANGUAGE sql AS $$
  INSERT INTO event_rows (seq, run, kind, step, agent, hash, body)
  SELECT seq, run, kind, step, agent, hash, body FROM event_blocks, block_events(event_blocks)
  WHERE run = run_key AND last_seq = block_last_seq;
  DELETE FROM event_blocks WHERE run = run_key AND last_seq = block_last_seq;
$$;
--> statement-breakpoint
-- Lets the view be written to as the table of that name could be.
CREATE FUNCTION write_event() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'INSERT' THEN
    PERFORM unpack_block(run, last_seq) FROM event_blocks
    WHERE run = OLD.run AND kind = OLD.kind AND OLD.seq BETWEEN first_seq AND last_seq;
    DELETE FROM event_rows WHERE run = OLD.run AND seq = OLD.seq;
  END IF;
  IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
  INSERT INTO event_rows (seq, run, kind, step, agent, hash, body) SELECT NEW.*;
  RETURN NEW;
END
$$;
--> statement-breakpoint
CREATE TRIGGER write_event INSTEAD OF INSERT OR UPDATE OR DELETE ON events
FOR EACH ROW EXECUTE FUNCTION write_event();
--> statement-breakpoint
DROP FUNCTION append_batch;
--> statement-breakpoint
-- Stores one batch, if its writer's epoch is current. The update locks the run against a claim.
CREATE FUNCTION append_batch(
  run_key int, run_epoch int,
  new_status text, new_step int, new_end_step bigint, new_agents int, new_digest text, new_reason text,
  from_seq bigint, new_head_seq bigint, new_head_hash text,
  seqs bigint[], kinds text[], steps int[], actors int[], hashes text[], bodies text[],
  block_kinds text[], block_first_seqs bigint[], block_last_seqs bigint[],
  block_first_steps int[], block_last_steps int[], block_agents text[],
  block_seq_offsets text[], block_step_offsets text[], block_hashes bytea[], block_texts text[],
  node_agents int[], node_names text[], node_steps int[], node_xs float8[], node_ys float8[],
  node_statuses text[], node_clusters int[], node_blockers int[], node_channels text[],
  snapshot_owners int[], snapshot_marks bigint[], snapshot_bodies text[]
) RETURNS text LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  UPDATE runs SET
    status = new_status, step = new_step, end_step = new_end_step, agents = new_agents,
    digest = new_digest, reason = new_reason, renewed_at = clock_timestamp(),
    head_seq = coalesce(new_head_seq, head_seq), head_hash = coalesce(new_head_hash, head_hash)
  WHERE key = run_key AND epoch = run_epoch AND (new_head_hash IS NULL OR head_seq < from_seq);

  IF NOT FOUND THEN
    -- A batch that ends in the head was stored by a try whose answer was lost.
    RETURN coalesce(
      (SELECT CASE WHEN head_hash = new_head_hash THEN 'stored' ELSE 'out of order' END
       FROM runs WHERE key = run_key AND epoch = run_epoch),
      'fenced');
  END IF;

  -- In a select list, unnest streams its rows. In FROM it would copy them first.
  INSERT INTO event_rows (run, seq, kind, step, agent, hash, body, padding)
  SELECT run_key, seq, kind::event_kind, step, agent, hash, body,
    CASE WHEN octet_length(body) BETWEEN 900 AND 1999 THEN repeat(' ', 2000 - octet_length(body)) END
  FROM (
    SELECT unnest(seqs) AS seq, unnest(kinds) AS kind, unnest(steps) AS step,
      unnest(actors) AS agent, unnest(hashes) AS hash, unnest(bodies) AS body
  ) AS entries;

  IF cardinality(block_kinds) > 0 THEN
    INSERT INTO event_blocks (run, kind, first_seq, last_seq, first_step, last_step,
      agents, seq_offsets, step_offsets, hashes, texts)
    SELECT run_key, unnest(block_kinds)::event_kind, unnest(block_first_seqs), unnest(block_last_seqs),
      unnest(block_first_steps), unnest(block_last_steps), unnest(block_agents)::int[],
      unnest(block_seq_offsets)::smallint[], unnest(block_step_offsets)::smallint[],
      unnest(block_hashes), unnest(block_texts);
  END IF;

  IF node_agents IS NOT NULL THEN
    INSERT INTO nodes (run, agent, name, step, x, y, status, cluster, blocked_by, channel)
    SELECT run_key, unnest(node_agents), unnest(node_names), unnest(node_steps), unnest(node_xs),
      unnest(node_ys), unnest(node_statuses), unnest(node_clusters), unnest(node_blockers),
      unnest(array_replace(node_channels, '', NULL))
    ON CONFLICT (run, agent) DO UPDATE SET
      name = excluded.name, step = excluded.step, x = excluded.x, y = excluded.y,
      status = excluded.status, cluster = excluded.cluster, blocked_by = excluded.blocked_by,
      channel = excluded.channel;
  END IF;

  IF snapshot_owners IS NOT NULL THEN
    INSERT INTO snapshots (run, owner, mark, body)
    SELECT run_key, unnest(snapshot_owners), unnest(snapshot_marks), unnest(snapshot_bodies)
    ON CONFLICT (run, owner) DO UPDATE SET mark = excluded.mark, body = excluded.body;
  END IF;

  RETURN 'stored';
END
$$;
