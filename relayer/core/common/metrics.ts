import { Counter, Gauge, type Registry } from "prom-client";

export type Sample = [labels: Record<string, string>, value: number];
export type DefineMetric = (name: string, help: string, read: () => number | Sample[], labelNames?: string[]) => void;

/** Defines metrics that are read when Prometheus asks. A name that ends in `_total` is a counter. */
export function metricsOnDemand(registry: Registry, prefix: string): DefineMetric {
  return (name, help, read, labelNames = []) => {
    const collect = (): void => {
      const samples = read();
      metric.reset();
      if (typeof samples === "number") metric.inc(samples);
      else for (const [labels, value] of samples) metric.inc(labels, value);
    };
    const settings = { name: prefix + name, help, labelNames, registers: [registry], collect };
    const metric: Counter | Gauge = name.endsWith("_total") ? new Counter(settings) : new Gauge(settings);
  };
}

export function samplesBy(label: string, values: Iterable<readonly [string, number]>): Sample[] {
  return Array.from(values, ([key, value]) => [{ [label]: key }, value]);
}
