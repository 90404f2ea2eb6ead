package dev.weir.spring.internal;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/** Opens the storage that the properties describe, or takes the application's own. */
final class Storages implements AutoCloseable {
  private static final String TIERS = "weir.cache.storage";

  private final List<Runnable> closers = new ArrayList<>();
  private final CacheStorage storage;

  Storages(WeirProperties.Cache cache, @Nullable CacheStorage own, Supplier<BootRedis> redis) {
    if (!cache.enabled()) {
      storage = CacheStorage.disabled();
    } else if (own != null) {
      storage = own;
    } else {
      storage = open(cache, redis, closers);
    }
  }

  private static CacheStorage open(
      WeirProperties.Cache cache, Supplier<BootRedis> redis, List<Runnable> closers) {
    List<WeirProperties.Tier> tiers = cache.storage();
    if (tiers.isEmpty() || !tiers.equals(tiers.stream().distinct().sorted().toList())) {
      throw Property.invalid(
          TIERS, tiers, "Name one or more of memory, disk and redis, in that order.");
    }
    List<CacheStorage> opened = new ArrayList<>();
    for (WeirProperties.Tier tier : tiers) {
      opened.add(
          switch (tier) {
            case MEMORY ->
                Property.use(
                    "weir.cache.memory.max-size",
                    cache.memory().maxSize(),
                    size -> CacheStorage.memory(size.toBytes()));
            case DISK -> disk(cache.disk());
            case REDIS -> {
              if (!ClassUtils.isPresent(
                  "dev.weir.redis.RedisStorage", Storages.class.getClassLoader())) {
                throw Property.invalid(TIERS, tiers, "Add the dependency dev.weir:weir-redis.");
              }
              yield redis.get().open(cache.redis().prefix(), closers::add);
            }
          });
    }
    Collections.reverse(opened);
    return opened.stream().reduce((back, front) -> CacheStorage.tiered(front, back)).orElseThrow();
  }

  private static CacheStorage disk(WeirProperties.Disk disk) {
    String name = "weir.cache.disk.directory";
    String directory = disk.directory();
    if (directory == null || directory.isBlank()) {
      throw Property.invalid(name, directory, "The disk storage needs a directory.");
    }
    DiskStorage.Builder builder =
        Property.use(name, directory, path -> DiskStorage.builder(Path.of(path)));
    if (Files.isRegularFile(Path.of(directory))) {
      throw Property.invalid(name, directory, "That is a file.");
    }
    Property.ifSet(
        "weir.cache.disk.max-size", disk.maxSize(), size -> builder.maxSize(size.toBytes()));
    return builder.build();
  }

  CacheStorage storage() {
    return storage;
  }

  @Override
  public void close() {
    closers.forEach(Runnable::run);
  }
}
