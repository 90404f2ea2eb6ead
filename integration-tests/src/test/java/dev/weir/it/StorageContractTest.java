package dev.weir.it;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.testing.CacheStorageContract;
import org.junit.jupiter.api.Nested;

class StorageContractTest {
  @Nested
  class Memory extends CacheStorageContract {
    @Override
    protected CacheStorage newStorage() {
      return CacheStorage.memory(8 << 20);
    }
  }

  @Nested
  class Unlimited extends CacheStorageContract {
    @Override
    protected CacheStorage newStorage() {
      return CacheStorage.unlimited();
    }
  }

  @Nested
  class Tiered extends CacheStorageContract {
    @Override
    protected CacheStorage newStorage() {
      return CacheStorage.tiered(CacheStorage.memory(100_000), CacheStorage.unlimited());
    }
  }

  @Nested
  class TheDocsExample extends CacheStorageContract {
    @Override
    protected CacheStorage newStorage() {
      return new DocExamples.MapStorage();
    }
  }
}
