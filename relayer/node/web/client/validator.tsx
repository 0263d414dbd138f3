import type { VNode } from "preact";
import type { EpochReward } from "../types.js";
import { useLive } from "./api.js";
import { Await, Card, Table } from "./parts.js";

const BOX = { width: 480, height: 190, left: 58, top: 10, bottom: 24 };

/** Nothing was there to earn in an inactivity leak. */
const effectiveness = ({ gwei, idealGwei }: EpochReward): number =>
  idealGwei > 0 ? Math.round((1000 * gwei) / idealGwei) / 10 : gwei < 0 ? 0 : 100;

function Bars({
  title,
  epochs,
  valueOf,
}: {
  title: string;
  epochs: EpochReward[];
  valueOf: (epoch: EpochReward) => number;
}): VNode {
  const values = epochs.map(valueOf);
  const [low, high] = [Math.min(0, ...values), Math.max(1, ...values)];
  const y = (value: number): number => BOX.top + ((high - value) / (high - low)) * (BOX.height - BOX.top - BOX.bottom);
  const step = (BOX.width - BOX.left) / Math.max(values.length, 8);
  return (
    <Card title={title}>
      <svg
        viewBox={`0 0 ${BOX.width} ${BOX.height}`}
        role="img"
        aria-label={`${title}, by epoch. The table below has the figures.`}
      >
        {[...new Set([low, 0, high])].map((value) => (
          <>
            <line x1={BOX.left} x2={BOX.width} y1={y(value)} y2={y(value)} />
            <text x={BOX.left - 6} y={y(value) + 4} text-anchor="end">
              {value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 })}
            </text>
          </>
        ))}
        {values.map((value, at) => (
          <>
            <rect
              x={BOX.left + (at + 0.15) * step}
              width={0.7 * step}
              y={y(Math.max(value, 0))}
              height={Math.abs(y(value) - y(0))}
              class={value < 0 ? "bad" : ""}
            />
            {at % 3 === 0 && (
              <text x={BOX.left + (at + 0.5) * step} y={BOX.height - 6} text-anchor="middle">
                {epochs[at]?.epoch}
              </text>
            )}
          </>
        ))}
      </svg>
    </Card>
  );
}

const COLUMNS = {
  Epoch: ({ epoch }: EpochReward) => epoch,
  "Earned, gwei": ({ gwei }: EpochReward) => gwei.toLocaleString("en-US"),
  "Most possible": ({ idealGwei }: EpochReward) => idealGwei.toLocaleString("en-US"),
  Effectiveness: (it: EpochReward) => `${effectiveness(it)}%`,
};

export function ValidatorView({ argument: index }: { argument: string }): VNode {
  return (
    <Await value={useLive<EpochReward[]>(`validators/${encodeURIComponent(index)}/rewards`, 60_000)}>
      {(epochs) => (
        <>
          {epochs.length > 0 && (
            <div class="columns">
              <Bars title="Attestation rewards, gwei" epochs={epochs} valueOf={({ gwei }) => gwei} />
              <Bars title="Effectiveness, percent" epochs={epochs} valueOf={effectiveness} />
            </div>
          )}
          <Card title={`Validator ${index}`}>
            <Table name="Epochs" rows={epochs.toReversed()} empty="It has no settled epoch yet." columns={COLUMNS} />
          </Card>
        </>
      )}
    </Await>
  );
}
