ALTER TABLE "nodes" ADD COLUMN "channel" text;--> statement-breakpoint
CREATE OR REPLACE VIEW "public"."blocking" AS (select "runs"."id" as "run_id", "blocker"."agent" as "blocker", "blocker"."name" as "blocker_name", "nodes"."agent" as "blocked", "nodes"."name" as "blocked_name", "nodes"."step" - "blocker"."step" as "steps_ahead", "nodes"."channel" as "channel" from "nodes" inner join "runs" on "runs"."key" = "nodes"."run" inner join "nodes" "blocker" on "blocker"."run" = "nodes"."run" and "blocker"."agent" = "nodes"."blocked_by");--> statement-breakpoint
DROP FUNCTION append_batch;
--> statement-breakpoint
-- Stores one batch, if its writer's epoch is current. The update locks the run against a claim.
CREATE FUNCTION append_batch(
  run_key int, run_epoch int,
  new_status text, new_step int, new_end_step bigint, new_agents int, new_digest text, new_reason text,
  seqs bigint[], kinds text[], steps int[], actors int[], hashes text[], bodies text[],
  node_agents int[], node_names text[], node_steps int[], node_xs float8[], node_ys float8[],
  node_statuses text[], node_clusters int[], node_blockers int[], node_channels text[],
  snapshot_owners int[], snapshot_marks bigint[], snapshot_bodies text[]
) RETURNS text LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  last_hash text := hashes[cardinality(hashes)];
BEGIN
  UPDATE runs SET
    status = new_status, step = new_step, end_step = new_end_step, agents = new_agents,
    digest = new_digest, reason = new_reason, renewed_at = clock_timestamp(),
    head_seq = coalesce(seqs[cardinality(seqs)], head_seq), head_hash = coalesce(last_hash, head_hash)
  WHERE key = run_key AND epoch = run_epoch AND (last_hash IS NULL OR head_seq < seqs[1]);

  IF NOT FOUND THEN
    -- A batch that ends in the head was stored by a try whose answer was lost.
    RETURN coalesce(
      (SELECT CASE WHEN head_hash = last_hash THEN 'stored' ELSE 'out of order' END
       FROM runs WHERE key = run_key AND epoch = run_epoch),
      'fenced');
  END IF;

  -- In a select list, unnest streams its rows. In FROM it would copy them first.
  INSERT INTO events (run, seq, kind, step, agent, hash, body, padding)
  SELECT run_key, seq, kind::event_kind, step, agent, hash, body,
    CASE WHEN octet_length(body) BETWEEN 900 AND 1999 THEN repeat(' ', 2000 - octet_length(body)) END
  FROM (
    SELECT unnest(seqs) AS seq, unnest(kinds) AS kind, unnest(steps) AS step,
      unnest(actors) AS agent, unnest(hashes) AS hash, unnest(bodies) AS body
  ) AS entries;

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
